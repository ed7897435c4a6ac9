# Prints limma's tests of the abundances that `masschroq compare` wrote.
#
#     Rscript limma_reference.R PROTEINS SAMPLES FORMULA

arguments <- commandArgs(trailingOnly = TRUE)
proteins <- read.delim(arguments[1], check.names = FALSE)
samples <- read.delim(arguments[2], colClasses = "factor")
levels <- log2(as.matrix(proteins[, as.character(samples$sample)]))
design <- model.matrix(as.formula(arguments[3]), samples)
fit <- suppressWarnings(limma::lmFit(levels, design))
fit <- limma::eBayes(fit, trend = log(pmax(proteins$peptides, 1)))
tested <- grep("^condition", colnames(design), value = TRUE)

# With a condition missing, limma's coefficients are against another baseline.
seen <- apply(!is.na(levels), 1, function(has) {
  qr(design[has, , drop = FALSE])$rank == ncol(design)
})
contrast <- function(name) {
  top <- limma::topTable(fit, name, Inf, sort.by = "none", confint = TRUE)
  data.frame(
    protein = proteins$protein,
    comparison = paste0(sub("condition", "", name), "/A"),
    log2_ratio = top$logFC, ci_low = top$CI.L, ci_high = top$CI.R,
    pvalue = top$P.Value, qvalue = top$adj.P.Val
  )[seen, ]
}
rows <- do.call(rbind, lapply(tested, contrast))
if (length(tested) > 1) {
  # limma's F is exact only for a protein without missing values.
  moderated <- limma::classifyTestsF(fit[, tested], fstat.only = TRUE)
  pvalue <- pf(as.vector(moderated), length(tested), fit$df.total,
    lower.tail = FALSE
  )
  overall <- data.frame(
    protein = proteins$protein, comparison = "overall", log2_ratio = NA,
    ci_low = NA, ci_high = NA, pvalue = pvalue, qvalue = NA
  )
  rows <- rbind(rows, overall[complete.cases(levels), ])
}
write.table(rows, quote = FALSE, sep = "\t", na = "", row.names = FALSE)
