from shuntlab.framework import Algorithm, Integer


class Sampler(Algorithm):
    count = Integer(2, minimum=1, tune=(1, 100))

    def search(self, run):
        run.evaluate_all(run.sample(self.count))
