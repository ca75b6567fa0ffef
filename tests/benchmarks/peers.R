# Times the peers on the cases of speed.py: Rscript peers.R CASE FILE... The last line is the seconds, then a result.
words <- commandArgs(TRUE)
timed <- function(work, times = 3) {
  runs <- replicate(times, { start <- Sys.time(); value <- work(); c(as.numeric(Sys.time() - start, units = "secs"), value) })
  cat("\n", median(runs[1, ]), runs[2, 1], "\n")
}
with_marked <- function(template, data, model, parameters, ...) {
  suppressMessages(library(marked))
  # Left to itself, marked compiles its TMB template without optimisation.
  dir.create(folder <- file.path(tools::R_user_dir("annuli-benchmarks", "cache"), "O2"), FALSE, TRUE)
  setwd(folder)
  if (!file.exists(TMB::dynlib(template))) {
    file.copy(system.file(paste0(template, ".cpp"), package = "marked"), ".")
    TMB::compile(paste0(template, ".cpp"), flags = "-O2")
  }
  options <- list(...)
  timed(function() {
    processed <- do.call(process.data, c(list(data, model = model), options))
    fit <- crm(processed, make.design.data(processed), model.parameters = parameters, use.tmb = TRUE, hessian = TRUE, clean = FALSE, method = "nlminb")
    stopifnot(identical(grep("_tmb$", names(getLoadedDLLs()), value = TRUE), template))
    fit$results$neg2lnl
  })
}
if (words[1] == "large_cjs") {
  data <- read.csv(words[2], colClasses = c("character", "numeric"))
  with_marked("cjsre_tmb", data, "cjs", list(Phi = list(formula = ~ time + mass), p = list(formula = ~time)))
} else if (words[1] == "geese") {
  data <- read.table(text = gsub(";", "", readLines(words[2])), col.names = c("ch", "freq"), colClasses = c("character", "numeric"))
  by_year <- list(formula = ~ -1 + stratum:time)
  with_marked("multistate_tmb", data, "Mscjs", list(S = by_year, p = by_year, Psi = list(formula = ~ -1 + stratum:tostratum)), strata.labels = c("1", "2", "3"))
} else {
  tree <- ape::read.tree(words[3])
  data <- read.csv(words[2], row.names = 1)[tree$tip.label, ]
  data$species <- tree$tip.label
  if (words[1] == "contrasts") {
    timed(function() coef(lm(ape::pic(data$y, tree) ~ 0 + ape::pic(data$x, tree))))
  } else {
    timed(function() coef(nlme::gls(y ~ x, data, ape::corPagel(0.5, tree, form = ~species), method = "ML"))[2], 1)
  }
}
