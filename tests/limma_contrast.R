# Prints limma's test of one contrast in the abundances that `masschroq compare`
# wrote, against a least fold change.
#
#     Rscript limma_contrast.R PROTEINS SAMPLES FORMULA CONTRAST FOLD

arguments <- commandArgs(trailingOnly = TRUE)
proteins <- read.delim(arguments[1], check.names = FALSE)
samples <- read.delim(arguments[2], stringsAsFactors = TRUE)
levels <- log2(as.matrix(proteins[, as.character(samples$run)]))
design <- model.matrix(as.formula(arguments[3]), samples)
colnames(design) <- make.names(sub("^condition", "", colnames(design)))
contrast <- limma::makeContrasts(contrasts = arguments[4], levels = design)
fit <- suppressWarnings(limma::lmFit(levels, design))
# treat takes its trend along the mean level alone.
fit[["Amean"]] <- log(pmax(proteins$peptides, 1))
fit <- limma::contrasts.fit(fit, contrast)
fit$coefficients[is.na(fit$coefficients)] <- 0
fit[["stdev.unscaled"]][is.na(fit$stdev.unscaled)] <- 1
fit <- limma::treat(fit,
  fc = as.numeric(arguments[5]), trend = TRUE
)
rows <- data.frame(
  protein = proteins$protein,
  log2_ratio = fit$coefficients[, 1], pvalue = fit$p.value[, 1]
)
# limma's contrasts are exact only for a protein without missing values.
write.table(rows[complete.cases(levels), ],
  quote = FALSE, sep = "\t", row.names = FALSE
)
