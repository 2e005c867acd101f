# Draws the README's picture with the installed package.
#   Rscript tools/readme-figure.R
library(queuegrad)
library(ggplot2)

second_derivative <- function(mean, find, ...) {
  model <- gg1(rv_exp(rate = 0.8), rv_exp(mean = mean))
  row <- suppressWarnings(
    find(model, "service.mean", 2, customer = 10, ...),
    classes = "queuegrad_warning_biased"
  )
  data.frame(mean, as.data.frame(row)[c("estimate", "conf.low", "conf.high")])
}
along <- function(means, ...) {
  do.call(rbind, lapply(means, second_derivative, ...))
}

means <- 1:10 / 5
exact <- along(seq(0.1, 2.05, by = 0.025), queue_exact)
ours <- do.call(rbind, lapply(seq_along(means), function(i) {
  along(means[[i]], queue_derivatives, method = "leibniz", reps = 2e4, seed = i)
}))
automatic <- along(means, queue_derivatives, method = "ipa", seed = 1)

blue <- "#0072B2"
orange <- "#D55E00"
picture <- ggplot(mapping = aes(mean, estimate)) +
  geom_line(data = exact) +
  geom_pointrange(
    aes(ymin = conf.low, ymax = conf.high), ours,
    colour = blue, size = 0.25
  ) +
  geom_line(data = automatic, colour = orange) +
  geom_point(data = automatic, colour = orange) +
  annotate("text",
    x = c(0.1, 1.26, 0.6), y = c(1.6, 4.8, 0.5), hjust = 0, size = 3.6,
    label = c("exact", "queuegrad, 20,000 paths", "automatic differentiation"),
    colour = c("black", blue, orange)
  ) +
  labs(
    x = "Mean service time", y = NULL,
    subtitle = "Second derivative of the tenth customer's expected wait, M/M/1"
  ) +
  theme_minimal() +
  theme(panel.grid.minor = element_blank())
ggsave("man/figures/second-derivative.png", picture,
  width = 6.4, height = 2.6, dpi = 110, bg = "white"
)
