// Adding a random time to the wait, as a matrix on a mesh with a block for each
// pair of cells. Its transpose takes the time away, and drops what falls below
// zero.
#pragma once

#include "4-solver/mesh.h"

namespace queuegrad::solver {

// Makes the block for one pair of cells. Shift the first cell by the time: as
// that grows, the narrower of the two enters the wider, slides through it and
// leaves. Over each of those three ranges their overlap is a polynomial in the
// time, so the block needs only the law's moments there.
class BlockMaker {
 public:
  BlockMaker(const Basis& basis, const MovingLaw& law)
      : basis_(basis),
        law_(law),
        terms_(basis.terms),
        window_(terms_, terms_, terms_, arma::fill::zeros),
        block_(terms_, terms_, law.order() + 1) {}

  // Returns nothing if the time cannot lead from the one cell to the other.
  const arma::cube* make(const Mesh& mesh, int from, int to) {
    const std::vector<double>& edge = mesh.edges;
    const double starts = edge[to] - edge[from];
    const double ends = edge[to + 1] - edge[from + 1];
    const double enters = edge[to] - edge[from + 1];
    const double leaves = edge[to + 1] - edge[from];
    if (leaves <= law_.first() || enters > law_.last()) return nullptr;
    const double inner = std::min(starts, ends);
    const double outer = std::max(starts, ends);
    const double wide = std::max(mesh.width(from), mesh.width(to));
    const double share = std::min(mesh.width(from), mesh.width(to)) / wide;
    open_window(share, (outer - inner) / wide);
    block_.zeros();
    if (law_.moments(enters, inner, 2 * terms_, moments_)) add_end(false);
    if (law_.moments(inner, outer, terms_, moments_)) add_slide();
    if (law_.moments(outer, leaves, 2 * terms_, moments_)) add_end(true);
    block_ *= std::sqrt(share);
    // So far `to` was taken to be the wider. The other case is its mirror.
    for (int k = 0; ends < starts && k <= law_.order(); ++k) {
      arma::mat slice(block_.slice_memptr(k), terms_, terms_, false, true);
      arma::inplace_trans(slice);
      alternate(slice);
    }
    return &block_;
  }

 private:
  static void alternate(arma::mat& entries) {
    for (arma::uword n = 0; n < entries.n_cols; ++n) {
      for (arma::uword m = 1 - n % 2; m < entries.n_rows; m += 2) {
        entries.at(m, n) = -entries.at(m, n);
      }
    }
  }

  // Expands the wide cell's polynomials in those of the narrow one. Let y run
  // across the narrow cell, and x say where that lies in the wide one. Then
  // p_m(share * y + rest * x) is the sum of window(m, j, n) p_j(x) p_n(y).
  void open_window(double share, double rest) {
    const Recurrence& r = kRecurrence;
    const auto at = [this](int m, int j, int n) {
      return std::min({m, j, n}) < 0 || j + n > m ? 0 : window_.at(m, j, n);
    };
    window_.at(0, 0, 0) = 1;
    for (int m = 0; m + 1 < terms_; ++m) {
      for (int n = 0; n <= m + 1; ++n) {
        for (int j = m + 1 - n; j >= 0; j -= 2) {
          const double by_y =
              r.b[n] * at(m, j, n - 1) + r.b[n + 1] * at(m, j, n + 1);
          const double by_x =
              r.b[j] * at(m, j - 1, n) + r.b[j + 1] * at(m, j + 1, n);
          window_.at(m + 1, j, n) =
              (share * by_y + rest * by_x - r.b[m] * at(m - 1, j, n)) *
              r.inverse[m + 1];
        }
      }
    }
  }

  void add_window(const double* moments, double* out) const {
    for (int n = 0; n < terms_; ++n) {
      basis_.product(out + n * terms_, window_.slice_memptr(n), terms_, moments,
                     terms_ - n);
    }
  }

  void add_slide() {
    for (int k = 0; k <= law_.order(); ++k) {
      add_window(&moments_[k * terms_], block_.slice_memptr(k));
    }
  }

  // Leaving is the mirror of entering.
  void add_end(bool leaves) {
    Moments end;
    legendre(leaves ? 1 : -1, 0, terms_, 0, end.data());
    arma::mat window(terms_, terms_, arma::fill::zeros);
    add_window(end.data(), window.memptr());
    arma::mat overlap(terms_, terms_);
    for (int k = 0; k <= law_.order(); ++k) {
      double* moments = &moments_[2 * k * terms_];
      for (int j = 1; leaves && j < 2 * terms_; j += 2) moments[j] *= -1;
      overlap.zeros();
      for (int n = 0; n < terms_; ++n) {
        basis_.product(overlap.colptr(n), basis_.overlap.colptr(n), terms_,
                       moments, terms_ + n + 1);
      }
      if (leaves) alternate(overlap);
      for (int n = 0; n < terms_; ++n) {
        basis_.product(block_.slice_colptr(k, n), window.memptr(), terms_,
                       overlap.colptr(n), terms_);
      }
    }
  }

  const Basis& basis_;
  const MovingLaw& law_;
  int terms_;
  arma::cube window_, block_;
  Moments moments_{};
};

class Transfer {  // NOLINT(bugprone-exception-escape)
 public:
  Transfer(const Mesh& mesh, const Basis& basis, const MovingLaw& law)
      : basis_(basis),
        order_(law.order()),
        alone_(mesh.cells() * basis.terms, order_ + 1, arma::fill::zeros) {
    const int terms = basis.terms;
    BlockMaker maker(basis, law);
    Moments moments;
    for (int to = 0; to < mesh.cells(); ++to) {
      for (int from = 0; from <= to; ++from) {
        if (const arma::cube* block = maker.make(mesh, from, to)) {
          links_.emplace_back(from * terms, to * terms);
          entries_.insert(entries_.end(), block->begin(), block->end());
        }
      }
      if (law.moments(mesh.edges[to], mesh.edges[to + 1], terms, moments)) {
        alone_.rows(to * terms, (to + 1) * terms - 1) =
            arma::mat(moments.data(), terms, order_ + 1) /
            std::sqrt(mesh.width(to));
      }
    }
  }

  // The law of the time itself, on the mesh.
  const arma::mat& alone() const { return alone_; }
  double size() const { return static_cast<double>(entries_.size()); }
  // Roughly, the multiplications in one use.
  double cost(int order) const { return size() * (1 + order); }

  arma::mat operator()(const arma::mat& series) const {
    const int terms = basis_.terms;
    arma::mat moved(arma::size(series), arma::fill::zeros);
    const double* block = entries_.data();
    for (const auto& [from, to] : links_) {
      for (int j = 0; j <= order_; ++j, block += terms * terms) {
        for (int k = 0; j + k <= order_of(series); ++k) {
          basis_.product(moved.colptr(j + k) + to, block, terms,
                         series.colptr(k) + from, terms);
        }
      }
    }
    return moved;
  }

  // Damps the highest polynomial of each cell that is far wider than `drain`,
  // the mean fall of a wait in one step. A steady state would otherwise pass
  // errors in that polynomial from cell to cell, out into a heavy tail where
  // they swamp the mean. The amount is chosen to leave no such error at the
  // cell's upper edge.
  void damp(const Mesh& mesh, double drain) {
    const int terms = basis_.terms;
    double* block = entries_.data();
    for (const auto& [from, to] : links_) {
      const double width = mesh.width(to / terms);
      if (from == to && width > kWideCell * drain && width > kWideCell) {
        block[terms * terms - 1] -= (4 * terms - 2) * drain / width;
      }
      block += terms * terms * (order_ + 1);
    }
  }

  void transpose() {
    const std::size_t terms = basis_.terms;
    for (auto& [from, to] : links_) std::swap(from, to);
    for (std::size_t i = 0; i < entries_.size(); i += terms * terms) {
      arma::mat block(&entries_[i], terms, terms, false, true);
      arma::inplace_trans(block);
    }
  }

 private:
  static constexpr double kWideCell = 500;

  const Basis& basis_;
  int order_;
  arma::mat alone_;
  // The first rows of the cells that each block leads from and to.
  std::vector<std::pair<int, int>> links_;
  std::vector<double> entries_;
};

}  // namespace queuegrad::solver
