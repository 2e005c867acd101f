# Builds the pkgdown site in site/, from the installed package.
#   Rscript tools/site.R [--offline]
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))))
source("tools/setup.R")

ensure_tools(c(pandoc = "pandoc"))
ensure_packages(c(declared_packages("Suggests"), pkgdown = "2.0.0"))
if (!has_package("queuegrad", read.dcf("DESCRIPTION", "Version")[[1]])) {
  fail("install this version of queuegrad first, with `R CMD INSTALL .`.")
}
options(pkgdown.internet = !"--offline" %in% commandArgs())

# The README links to these pages, and pkgdown does not look for them.
add_page <- function(file, site) {
  lines <- readLines(file, encoding = "UTF-8")
  text <- gsub("[.]md([)#])", ".html\\1", lines[-1])
  body <- system2("pandoc", c("--from", "gfm"), stdout = TRUE, input = text)
  body <- sub("<table", '<table class="table"', body, fixed = TRUE)
  page <- list(
    pagetitle = sub("^# ", "", lines[[1]]), body = paste(body, collapse = "\n")
  )
  pkgdown::render_page(site, "title-body", page, sub("md$", "html", file))
}

site <- pkgdown::as_pkgdown(".")
pkgdown::build_site(site, preview = FALSE, new_process = FALSE, install = FALSE)
dir.create("site/docs", showWarnings = FALSE)
for (file in Sys.glob("docs/*.md")) add_page(file, site)
