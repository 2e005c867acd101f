// The wait's law on a mesh, and the measures that are read from it.
#pragma once

#include "4-solver/mesh.h"

namespace queuegrad::solver {

// A law is a density on the mesh, its `body`, and atoms that are carried
// exactly. The rest of the `total` is the chance of no wait.
struct MeshLaw {  // NOLINT(bugprone-exception-escape)
  arma::mat body;
  std::vector<Atom> atoms;
  double total = 1;
};

class MeshReader {
 public:
  MeshReader(Mesh mesh, int terms)
      : mesh_(std::move(mesh)),
        terms_(terms),
        ones_(mesh_.cells() * terms, arma::fill::zeros),
        waits_(ones_) {
    for (int cell = 0; cell < mesh_.cells(); ++cell) {
      const double half = mesh_.width(cell) / 2;
      const double root = std::sqrt(mesh_.width(cell));
      ones_[cell * terms] = root;
      waits_[cell * terms] = root * (mesh_.edges[cell] + half);
      waits_[cell * terms + 1] = root * half / std::sqrt(3.0);
    }
  }

  const Mesh& mesh() const { return mesh_; }
  int terms() const { return terms_; }
  // The function that is 1 everywhere.
  const arma::vec& ones() const { return ones_; }

  Jet no_wait(const MeshLaw& law) const {
    Jet chance = -integral(law.body, ones_) + law.total;
    for (const Atom& atom : law.atoms) chance = chance - atom.chance;
    return chance;
  }

  // Turns the atoms into density.
  void dissolve(MeshLaw& law) const {
    const int order = order_of(law.body);
    for (const Atom& atom : law.atoms) {
      const int cell = mesh_.cell_of(atom.at);
      if (cell == mesh_.cells()) continue;
      arma::mat p(terms_, order + 1);
      legendre(mesh_.place(cell, atom.at), 2 * atom.speed / mesh_.width(cell),
               terms_, order, p.memptr());
      arma::mat part(terms_, order + 1, arma::fill::zeros);
      add_multiple(part, p, atom.chance * (1 / ones_[cell * terms_]));
      law.body.rows(cell * terms_, (cell + 1) * terms_ - 1) += part;
    }
    law.atoms.clear();
  }

  Jet read(const MeshLaw& law, const Probe& probe) const {
    const int order = order_of(law.body);
    if (probe.measure == Measure::kQuantile) return quantile(law, probe.at);
    if (probe.measure == Measure::kLevel) {
      return -late(law, Jet(probe.at, order)) + law.total;
    }
    Jet mean = integral(law.body, waits_);
    for (const Atom& atom : law.atoms) {
      mean = mean + atom.chance * line(atom.at, atom.speed, order);
    }
    return mean;
  }

  // The influence of a wait on its own measure: the function whose mean is the
  // measure, less its value at no wait. A quantile is no such mean, so it gets
  // the chance of waiting past the value `found`, whose errors are its own.
  arma::mat influence(const Probe& probe, const Jet& found) const {
    arma::mat influence(ones_.n_elem, found.order() + 1, arma::fill::zeros);
    if (probe.measure == Measure::kMean) {
      influence.col(0) = waits_;
    } else if (probe.measure == Measure::kLevel) {
      influence -= beyond(Jet(probe.at, found.order()));
    } else if (found[0] > 0 && std::isfinite(found[found.order()])) {
      influence = beyond(found);
    }
    return influence;
  }

 private:
  static Jet integral(const arma::mat& body, const arma::vec& function) {
    Jet sum(order_of(body));
    for (int k = 0; k <= sum.order(); ++k) {
      sum[k] = arma::dot(body.unsafe_col(k), function);
    }
    return sum;
  }

  // The function that is 1 beyond a moving point.
  arma::mat beyond(const Jet& point) const {
    const int order = point.order();
    const int cell = mesh_.cell_of(point[0]);
    arma::mat function(ones_.n_elem, order + 1, arma::fill::zeros);
    if (cell == mesh_.cells()) return function;
    const int first = cell * terms_;
    function.col(0).tail(ones_.n_elem - first) =
        ones_.tail(ones_.n_elem - first);
    const Jet place =
        (point - mesh_.edges[cell]) * (2 / mesh_.width(cell)) - 1.0;
    function.rows(first, first + terms_ - 1) =
        legendre_tails(place, terms_) * ones_[first];
    return function;
  }

  Jet late(const MeshLaw& law, const Jet& threshold) const {
    const arma::mat function = beyond(threshold);
    Jet chance(0.0, threshold.order());
    for (int j = 0; j <= chance.order(); ++j) {
      for (int k = 0; j + k <= chance.order(); ++k) {
        chance[j + k] +=
            arma::dot(function.unsafe_col(j), law.body.unsafe_col(k));
      }
    }
    for (const Atom& atom : law.atoms) {
      if (atom.at > threshold[0] + kTie) chance = chance + atom.chance;
    }
    return chance;
  }

  Jet quantile(const MeshLaw& law, double prob) const {
    const int order = order_of(law.body);
    const double tail = (1 - prob) * law.total;
    const auto is_above = [&](double time) {
      return late(law, Jet(time, 0))[0] <= tail + 1e-15;
    };
    // At the edge of the atom at zero, the quantile moves one way only.
    const Jet beyond_atom = late(law, Jet(0.0, order)) - tail;
    if (std::abs(beyond_atom[0]) <= 1e-9 * tail) {
      return line(0, largest_term(beyond_atom) > 1e-8 * tail ? kNaN : 0, order);
    }
    if (is_above(0)) return from_zero(law, -beyond_atom[0]);
    const auto edge =
        std::find_if(mesh_.edges.begin() + 1, mesh_.edges.end() - 1, is_above);
    double low = *(edge - 1);
    double high = *edge;
    for (int pass = 0; pass < 200 && high - low > 1e-15 * high; ++pass) {
      const double middle = (low + high) / 2;
      (is_above(middle) ? high : low) = middle;
    }
    if (const std::optional<Jet> atom = atom_at(law, high)) return *atom;
    const MeshLaw still = {arma::join_rows(law.body.col(0), 0 * ones_), {}, 0};
    const double slope = late(still, line(high, 1, 1))[1];
    Jet point(high, order);
    for (int k = 1; k <= order; ++k) {
      point[k] = -late(law, Jet(point, k))[k] / slope;
    }
    return point;
  }

  // The quantile when it is among the waits of zero, at the chance `depth`
  // below the top of them. Those that the parameter is about to make positive
  // rank above the others, the fastest first.
  static Jet from_zero(const MeshLaw& law, double depth) {
    const int order = order_of(law.body);
    for (auto atom = law.atoms.rbegin(); atom != law.atoms.rend(); ++atom) {
      if (atom->at > kTie) continue;
      depth -= atom->chance[0];
      if (depth < 0) return line(0, atom->speed, order);
    }
    return {0.0, order};
  }

  // A quantile on an atom moves with it, and has a kink where atoms cross.
  static std::optional<Jet> atom_at(const MeshLaw& law, double time) {
    std::optional<Jet> found;
    for (const Atom& atom : law.atoms) {
      if (std::abs(atom.at - time) > 2 * kTie) continue;
      const Jet path = line(atom.at, atom.speed, order_of(law.body));
      if (found && largest_term(*found - path) > 4 * kTie) {
        return line(atom.at, kNaN, path.order());
      }
      found = path;
    }
    return found;
  }

  Mesh mesh_;
  int terms_;
  arma::vec ones_, waits_;
};

}  // namespace queuegrad::solver
