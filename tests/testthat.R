library(testthat)
library(queuegrad)

test_check("queuegrad")
