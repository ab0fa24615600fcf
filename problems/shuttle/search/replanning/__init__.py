"""The `replan` move: a beam search plans one period anew. `exact` polishes with it too."""
