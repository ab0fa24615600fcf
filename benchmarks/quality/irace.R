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
  words <- buildCommandLine(experiment$configuration, parameters$switches)
  # irace 3 and 4 spell the ids differently, and the runner does not use them.
  cost <- ask(1, 1, experiment$seed, experiment$instance, words)
  list(cost = as.numeric(cost))
}
if (packageVersion("irace") < "4.0") {
  parameters <- readParameters(scenario$parameterFile, digits = scenario$digits)
  elites <- irace(scenario, parameters)
} else {
  parameters <- scenario$parameters <- readParameters(scenario$parameterFile)
  elites <- irace(scenario)
}
best <- elites[1, parameters$names, drop = FALSE]
invisible(ask("--parameters", buildCommandLine(best, parameters$switches)))
