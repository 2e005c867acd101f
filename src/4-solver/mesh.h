// The mesh: cells that cover the positive waits. A function on it is a column
// of coefficients. Those of a cell multiply its Legendre polynomials p_n,
// divided by the square root of its width to make them orthonormal.
#pragma once

#include "4-solver/moving_law.h"

namespace queuegrad::solver {

// Rough sizes of the wait's law.
struct Extent {
  // The least standard deviation of any time, and the waits at which the bulk
  // of the law and its tail end.
  double finest = kInfinity;
  double bulk = 0;
  double top = 0;
};

inline Extent extent_of(const Problem& problem) {
  Extent extent;
  double mean = 0;
  double variance = 0;
  std::vector<bool> seen(problem.times.size());
  for (const Stage& stage : problem.stages) {
    const Time& service = problem.times[stage.service];
    const Time none;
    const Time& gap = stage.gap == kNoGap ? none : problem.times[stage.gap];
    const double drift = (1 - stage.absent) * service.mean - gap.mean;
    const double noise = service.variance + gap.variance +
                         stage.absent * service.mean * service.mean;
    const double count = problem.is_steady ? 1e30 : stage.count;
    // Kingman's bound limits the spread of a queue that drains.
    const double settled = drift < 0 ? noise / -drift : kInfinity;
    variance += std::min(count * noise, 6 * settled * settled);
    const double peak = mean + std::max(count * drift, 0.0) + service.mean;
    mean = std::max(mean + count * drift, 0.0);
    extent.bulk = std::max(extent.bulk, peak + 6 * std::sqrt(variance));
    for (const Time* time : {&service, &gap}) {
      if (time->variance > 0) {
        extent.finest = std::min(extent.finest, std::sqrt(time->variance));
      }
    }
    if (!seen[stage.service]) {
      seen[stage.service] = true;
      const MovingLaw law(service, kStill, 0, basis_of(10));
      extent.top = std::max(extent.top, law.far());
    }
  }
  extent.bulk = extent.bulk > 0 ? extent.bulk : 1;
  extent.top += 3 * extent.bulk;
  extent.finest = std::clamp(extent.finest, 1e-4 * std::min(extent.bulk, 1.0),
                             extent.bulk / 4);
  return extent;
}

struct Mesh {
  std::vector<double> edges = {0};
  // Edges that lie on a threshold.
  std::vector<double> pinned;

  int cells() const { return count_of(edges) - 1; }
  double width(int cell) const { return edges[cell + 1] - edges[cell]; }
  // Gives cells() past the last edge.
  int cell_of(double time) const {
    const auto above = std::upper_bound(edges.begin() + 1, edges.end(), time);
    return static_cast<int>(above - edges.begin()) - 1;
  }
  // From -1 to 1 across the cell.
  double place(int cell, double time) const {
    return 2 * (time - edges[cell]) / width(cell) - 1;
  }
  bool is_pinned(double edge) const {
    return std::find(pinned.begin(), pinned.end(), edge) != pinned.end();
  }

  // Moves the nearer edge of the threshold's cell to it, or adds one.
  void pin(double threshold) {
    const int cell = cell_of(threshold);
    if (cell == cells() || threshold == edges[cell]) return;
    const int nearer = cell + (place(cell, threshold) > 0 ? 1 : 0);
    if (std::abs(place(cell, threshold)) > 0.4 && nearer > 0 &&
        nearer < cells() && !is_pinned(edges[nearer])) {
      edges[nearer] = threshold;
    } else {
      edges.insert(edges.begin() + cell + 1, threshold);
    }
    pinned.push_back(threshold);
  }

  // Splits the marked cells. Near zero the law behaves like a power of the
  // wait, which needs cells that shrink geometrically, so the first is cut in
  // three.
  void split(const arma::uvec& marked) {
    for (const arma::uword cell : marked) {
      const double low = edges[cell];
      const double high = edges[cell + 1];
      if (cell == 0) {
        edges.insert(edges.end(), {high * 0.11, high * 0.37});
      } else {
        edges.push_back(high > 2 * low ? std::sqrt(low * high)
                                       : low + 0.487 * (high - low));
      }
    }
    std::sort(edges.begin(), edges.end());
  }

  // A copy with its edges moved a little. A solution on it has errors and
  // rounding of its own, and so can serve as a check.
  Mesh shaken(double share) const {
    Mesh other = *this;
    for (int i = 1; i <= cells(); ++i) {
      const double room =
          std::min(width(i - 1), width(std::min(i, cells() - 1)));
      if (!is_pinned(edges[i])) {
        other.edges[i] += share * room * (0.7 + 0.3 * std::sin(2.4 * i));
      }
    }
    return other;
  }
};

// The mesh that refinement starts from. Cells grow with the wait, and faster in
// the tail. No width is a round number, which a fixed time might equal.
inline Mesh first_mesh(const Problem& problem, double widening) {
  const Extent extent = extent_of(problem);
  Mesh mesh;
  for (double edge = 0; edge < extent.top;) {
    edge += std::max(1.137 * widening * extent.finest,
                     edge * (edge < extent.bulk ? 0.83 : 1.9));
    mesh.edges.push_back(edge);
  }
  mesh.edges.push_back(3 * mesh.edges.back());
  // A few thresholds get an edge each. Many would make too many cells, so they
  // are left to the refinement.
  for (const Probe& probe : problem.probes) {
    if (probe.measure == Measure::kLevel && count_of(problem.probes) < 12) {
      mesh.pin(probe.at);
    }
  }
  return mesh;
}

}  // namespace queuegrad::solver
