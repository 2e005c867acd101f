# The proof that no cheaper plan meets the targets.

# With more kinds than this a proof seldom ends. It may take a few seconds of
# the chain's `work`, and so many `solves` however small they are.
most_proved_kinds <- 12
proof_budget <- c(work = 4e9, solves = 1500)

# Looks through every cheaper plan, and returns whether it finished within its
# budget. It relies on more staff never doing harm: a box of plans is ruled out
# if its highest corner fails.
search_boxes <- function(search) {
  cost <- search$roster$cost
  if (length(cost) > most_proved_kinds) {
    return(FALSE)
  }
  last_solve <- length(search$answers) +
    min(proof_budget[["work"]] / search$work, proof_budget[["solves"]])
  passes <- monotone_test(search)
  boxes <- list(list(low = search$roster$least, high = search$plenty))
  while (length(boxes) > 0 && length(search$answers) < last_solve) {
    box <- shrink_box(boxes[[1]], cost, function() best_cost(search), passes)
    boxes <- boxes[-1]
    if (is.null(box) || try_plan(search, box$low) || all(box$low == box$high)) {
      next
    }
    widest <- which.max((box$high - box$low) * cost)
    middle <- (box$low[[widest]] + box$high[[widest]]) %/% 2
    boxes <- c(list(
      list(low = box$low, high = replace(box$high, widest, middle)),
      list(low = replace(box$low, widest, middle + 1), high = box$high)
    ), boxes)
  }
  length(boxes) == 0
}

# Like try_plan(), but it spares the solver any plan that is above one that
# passed or below one that failed.
monotone_test <- function(search) {
  passed <- failed <- matrix(0, nrow(search$roster$covers), 0)
  function(plan) {
    servers <- on_duty(search$roster, plan)
    if (any(colSums(failed < servers) == 0)) {
      return(FALSE)
    }
    if (any(colSums(passed > servers) == 0)) {
      return(TRUE)
    }
    meets <- try_plan(search, plan)
    if (meets) {
      passed <<- cbind(passed, servers)
    } else {
      failed <<- cbind(failed, servers)
    }
    meets
  }
}

# A plan is cheaper only if it saves this share, which rounding cannot.
least_saving <- 1e-13

# Lowers the box's top to what can be afforded, and raises its bottom to what is
# needed even with the rest at the top. NULL if nothing is left.
shrink_box <- function(box, cost, limit, passes) {
  repeat {
    spare <- limit() * (1 - least_saving) - sum(cost * box$low)
    box$high <- pmin(box$high, box$low + floor(spare / cost))
    if (spare < 0 || !passes(box$high)) {
      return(NULL)
    }
    before <- box$low
    for (kind in which(box$high > box$low)) {
      box$low[[kind]] <- box$low[[kind]] - 1 + first_true(function(count) {
        passes(replace(box$high, kind, before[[kind]] - 1 + count))
      }, 1, box$high[[kind]] - before[[kind]] + 1)
    }
    if (anyNA(box$low)) {
      return(NULL)
    }
    if (all(box$low == before)) {
      return(box)
    }
  }
}
