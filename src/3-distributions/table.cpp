// Makes a table ready for the engine, once for each job: it adds the inverse
// that draws need, or the path that derivatives need.
#include "3-distributions/piece.h"

namespace queuegrad {
namespace {

using Jet = portable::Series<double>;

// No uniform draw has log odds beyond this.
constexpr double kWidestOdds = 37;

// A piece's error, times the chance that a draw falls in it, is held to this.
// That is far below the standard error of 1e13 replications.
constexpr double kTolerance = 1e-11;
// A jump would be halved for ever. After so many halvings it holds no draws.
constexpr int kMostHalvings = 24;
// Only a law that R should have refused needs so many.
constexpr int kMostPieces = 20000;

// A density this small is a gap in the support, and must not be divided by.
constexpr double kLeastSlope = 1e-12;

double chance_of(double odds) { return 1 / (1 + std::exp(-odds)); }

void add_guide(Pieces& pieces) {
  // Several cells to a piece, over all but the rarest draws.
  constexpr int kCells = 4096;
  constexpr double kReach = 24;
  pieces.guide_from = -kReach;
  pieces.guide_rate = kCells / (2 * kReach);
  int piece = 0;
  pieces.guide.push_back(piece);
  for (int cell = 1; cell < kCells; ++cell) {
    const double from = pieces.guide_from + cell / pieces.guide_rate;
    while (piece + 1 < pieces.count() && pieces.edges[piece + 1] < from) {
      ++piece;
    }
    pieces.guide.push_back(piece);
  }
}

// The odds
// ---------------------------------------------------------------------

void check_given(const GivenTable& given) {
  require(given.order >= 0 && given.order <= kMaxOrder, "a table's order");
  const std::size_t powers = given.order + 1;
  const std::size_t edges = given.edges.size() / powers;
  require(edges >= 2 && given.edges.size() == edges * powers &&
              given.odds.size() == (edges - 1) * powers * kOddsTerms,
          "a polynomial for each piece of a table");
  const auto is_finite = [](double x) { return std::isfinite(x); };
  require(std::all_of(given.edges.begin(), given.edges.end(), is_finite) &&
              std::all_of(given.odds.begin(), given.odds.end(), is_finite),
          "a finite table");
  for (std::size_t i = 1; i < edges; ++i) {
    require(given.edges[i * powers] > given.edges[(i - 1) * powers],
            "a table's edges in order");
  }
}

// The given odds, as series in t.
Pieces read_odds(const GivenTable& given, const Jet& step) {
  check_given(given);
  const std::ptrdiff_t powers = given.order + 1;
  const auto in_t = [&](const double* first, std::ptrdiff_t stride) {
    Jet sum(0.0, step.order());
    for (std::ptrdiff_t k = powers - 1; k >= 0; --k) {
      sum = sum * step + first[k * stride];
    }
    return sum;
  };
  Pieces odds;
  odds.terms = kOddsTerms;
  odds.order = step.order();
  odds.edges.push_back(given.edges.front());
  const auto count = static_cast<std::ptrdiff_t>(given.edges.size()) / powers;
  for (std::ptrdiff_t i = 0; i + 1 < count; ++i) {
    const Jet low = in_t(&given.edges[i * powers], 1);
    const Jet high = in_t(&given.edges[(i + 1) * powers], 1);
    std::vector<Jet> row = {(low + high) * 0.5, reciprocal(high - low) * 2.0};
    for (int j = 0; j < kOddsTerms; ++j) {
      row.push_back(in_t(&given.odds[i * powers * kOddsTerms + j], kOddsTerms));
    }
    for (int k = 0; k <= odds.order; ++k) {
      for (const Jet& series : row) odds.rows.push_back(series[k]);
    }
    odds.edges.push_back(high[0]);
  }
  add_guide(odds);
  return odds;
}

// The odds and their slope, at t = 0.
std::array<double, 2> odds_at(const Pieces& odds, int index, double position) {
  portable::Piece<double> piece;
  std::copy_n(odds.row(index, 0), piece.size(), piece.begin());
  std::array<double, 2> found{};
  portable::expand(piece, position, 2, found.data());
  found[1] = std::max(found[1], kLeastSlope);
  return found;
}

double odds_at(const Pieces& odds, double position) {
  return odds_at(odds, odds.find(position), position)[0];
}

// Finds the position that has given odds.
class Inverse {
 public:
  explicit Inverse(const Pieces& odds) : odds_(odds) {
    for (const double edge : odds.edges) {
      at_edges_.push_back(odds_at(odds, edge));
    }
  }

  const std::vector<double>& at_edges() const { return at_edges_; }

  double operator()(double target) const {
    const auto above =
        std::upper_bound(at_edges_.begin() + 1, at_edges_.end() - 1, target);
    const int piece = static_cast<int>(above - at_edges_.begin()) - 1;
    double low = odds_.edges[piece];
    double high = odds_.edges[piece + 1];
    // The outer pieces are straight lines, which one step solves.
    const bool is_outer = piece == 0 || piece + 1 == odds_.count();
    double position = (low + high) / 2;
    for (int pass = 0; pass < kMostPasses; ++pass) {
      const auto [value, slope] = odds_at(odds_, piece, position);
      const double next = position - (value - target) / slope;
      if (is_outer || std::abs(next - position) < kSettled * (high - low)) {
        return next;
      }
      (value < target ? low : high) = position;
      position = next > low && next < high ? next : (low + high) / 2;
    }
    return position;
  }

 private:
  // Newton's method squares this error in its last step. Where it strays, the
  // passes are enough for bisection.
  static constexpr double kSettled = 1e-8;
  static constexpr int kMostPasses = 60;

  const Pieces& odds_;
  std::vector<double> at_edges_;
};

// Quick polynomials
// ------------------------------------------------------------

// Fits polynomials of low degree to a function, and halves each piece until it
// fits. `odds(x)` says how much of the law lies below x.
class Tabulator {
 public:
  using Function = std::function<Jet(double)>;
  using Odds = std::function<double(double)>;

  Tabulator(Function function, Odds odds, int order)
      : function_(std::move(function)), odds_(std::move(odds)) {
    pieces_.terms = kQuickTerms;
    pieces_.order = order;
  }

  // The function may be rough at the `breaks`.
  Pieces between(double low, double high, const std::vector<double>& breaks) {
    pieces_.edges = {low};
    for (const double edge : breaks) {
      if (edge > pieces_.edges.back() && edge < high) {
        cover(pieces_.edges.back(), edge, 0);
      }
    }
    cover(pieces_.edges.back(), high, 0);
    add_guide(pieces_);
    return pieces_;
  }

 private:
  using Polynomial = std::array<Jet, kQuickTerms>;

  static double node(int i) {
    return std::cos(portable::kPi * (i + 0.5) / kQuickTerms);
  }

  // Through Chebyshev's nodes, by divided differences.
  Polynomial interpolate(double centre, double reach) const {
    Polynomial terms;
    for (int i = 0; i < kQuickTerms; ++i) {
      terms[i] = function_(centre + reach * node(i));
    }
    for (int level = 1; level < kQuickTerms; ++level) {
      for (int i = kQuickTerms - 1; i >= level; --i) {
        terms[i] =
            (terms[i] - terms[i - 1]) * (1 / (node(i) - node(i - level)));
      }
    }
    for (int level = kQuickTerms - 2; level >= 0; --level) {
      for (int i = level; i < kQuickTerms - 1; ++i) {
        terms[i] = terms[i] - terms[i + 1] * node(level);
      }
    }
    return terms;
  }

  // Tries the polynomial just inside both ends, where it errs the most.
  bool fits(const Polynomial& terms, double centre, double reach) const {
    const double chance =
        chance_of(odds_(centre + reach)) - chance_of(odds_(centre - reach));
    for (const double place : {-0.999, 0.999}) {
      const Jet exact = function_(centre + reach * place);
      Jet fitted = terms[kQuickTerms - 1];
      for (int j = kQuickTerms - 2; j >= 0; --j) {
        fitted = fitted * place + terms[j];
      }
      const double error = largest_term(fitted - exact);
      if (error * chance > kTolerance * (1 + largest_term(exact))) return false;
    }
    return true;
  }

  // NOLINTNEXTLINE(misc-no-recursion)
  void cover(double low, double high, int halvings) {
    const double centre = (low + high) / 2;
    const double reach = (high - low) / 2;
    const Polynomial terms = interpolate(centre, reach);
    if (halvings < kMostHalvings && pieces_.count() < kMostPieces &&
        !fits(terms, centre, reach)) {
      cover(low, centre, halvings + 1);
      cover(centre, high, halvings + 1);
      return;
    }
    for (int k = 0; k <= pieces_.order; ++k) {
      pieces_.rows.push_back(k == 0 ? centre : 0);
      pieces_.rows.push_back(k == 0 ? 1 / reach : 0);
      for (const Jet& term : terms) pieces_.rows.push_back(term[k]);
    }
    pieces_.edges.push_back(high);
  }

  Function function_;
  Odds odds_;
  Pieces pieces_;
};

// The series of how far a position moves, if its odds are to stay the same.
Jet displacement(const Pieces& odds, double position) {
  const int index = odds.find(position);
  const double slope = odds_at(odds, index, position)[1];
  const auto piece = portable::moving_piece(odds, index, odds.order);
  Jet path(position, odds.order);
  for (int k = 1; k <= odds.order; ++k) {
    Jet moved;
    portable::expand(piece, Jet(path, k), 1, &moved);
    path[k] = -moved[k] / slope;
  }
  return path - position;
}

}  // namespace

LawTable still_table(const GivenTable& given) {
  LawTable table;
  table.is_bounded = given.is_bounded;
  table.odds = read_odds(given, {0.0, 0});
  const Inverse inverse(table.odds);
  table.inverse =
      Tabulator([&inverse](double odds) { return Jet(inverse(odds), 0); },
                [](double odds) { return odds; }, 0)
          .between(-kWidestOdds, kWidestOdds, inverse.at_edges());
  return table;
}

LawTable moving_table(const GivenTable& given, const LawTable& still,
                      const std::vector<double>& step) {
  require(!step.empty() && step.size() <= kMaxOrder + 1, "a table's step");
  const int order = static_cast<int>(step.size()) - 1;
  Jet own_step(0.0, order);
  for (int k = 1; k <= order; ++k) own_step[k] = step[k];
  LawTable table;
  table.is_bounded = given.is_bounded;
  table.odds = read_odds(given, own_step);
  const Inverse inverse(table.odds);
  const auto odds = [&still](double at) { return odds_at(still.odds, at); };
  const auto path = [&](double position) {
    return order > 0 ? displacement(table.odds, position)
                     : Jet(inverse(odds(position)) - position, 0);
  };
  const Inverse unmoved(still.odds);
  table.path = Tabulator(path, odds, order)
                   .between(unmoved(-kWidestOdds), unmoved(kWidestOdds),
                            order > 0 ? table.odds.edges : still.odds.edges);
  return table;
}

}  // namespace queuegrad
