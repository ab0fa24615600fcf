# Runs irace on the exported scenario in the working directory: Rscript irace.R SEED
#
# The target runner's arguments go to the calling process, which answers with the cost. That saves
# starting Python for each run, which takes a hundred times as long as these runs do.
suppressMessages(library(irace))
answers <- file("stdin", open = "r")
ask <- function(...) {
  cat("\nASK", ..., "\n")
  flush(stdout())
  readLines(answers, n = 1)
}

scenario <- readScenario("scenario.txt")
scenario$seed <- as.integer(commandArgs(trailingOnly = TRUE)[1])
scenario$logFile <- ""
scenario$targetRunner <- function(experiment, scenario) {
  words <- buildCommandLine(experiment$configuration, experiment$switches)
  cost <- with(experiment, ask(id.configuration, id.instance, seed, instance, words))
  list(cost = as.numeric(cost))
}
parameters <- readParameters(scenario$parameterFile, digits = scenario$digits)
best <- irace(scenario, parameters)[1, parameters$names, drop = FALSE]
invisible(ask("--parameters", buildCommandLine(best, parameters$switches)))
