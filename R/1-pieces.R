# Merges the moments of blocks of replications, in the engine's own order.
#
# A piece is the `moments` of `size` blocks, a power of two, starting `from` a
# multiple of that size. Pieces are the nodes of the tree in which the engine
# merges blocks. So however the work was cut, the total equals a local run's bit
# for bit.

piece_field <- function(pieces, name) vapply(pieces, `[[`, numeric(1), name)

# Joins a piece to its sibling as soon as both are in, so few are ever held.
add_piece <- function(pieces, piece) {
  size <- piece$size
  parent <- piece$from - piece$from %% (2 * size)
  sibling <- piece_field(pieces, "size") == size &
    piece_field(pieces, "from") == 2 * parent + size - piece$from
  if (!any(sibling)) {
    return(c(pieces, list(piece)))
  }
  moments <- merge_pieces(c(pieces[sibling], list(piece)))
  add_piece(
    pieces[!sibling], list(from = parent, size = 2 * size, moments = moments)
  )
}

# Like the engine, it merges from the last piece back.
merge_pieces <- function(pieces) {
  pieces <- pieces[order(piece_field(pieces, "from"))]
  Reduce(
    function(piece, later) engine_merge(list(piece$moments, later)),
    pieces, engine_merge(list()),
    right = TRUE
  )
}
