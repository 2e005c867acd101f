// The loops over a log's rows that would be too slow in R. In each, `servers`
// is the number of servers at a group's first row, and 0 at its other rows.
#include <Rcpp.h>

#include <functional>
#include <queue>
#include <set>

namespace {

using Ends = std::priority_queue<double, std::vector<double>, std::greater<>>;

Ends idle_servers(int count) {
  return Ends(std::greater<>(), std::vector<double>(count, R_NegInf));
}

}  // namespace

// When the first server is free for each row, if each row takes that server.
// `time` is the row's end if `is_end`, and otherwise its work.
// [[Rcpp::export(rng = false)]]
std::vector<double> engine_first_free(const std::vector<double>& arrival,
                                      const std::vector<double>& time,
                                      const std::vector<int>& servers,
                                      bool is_end) {
  std::vector<double> first_free(time.size());
  Ends ends = idle_servers(1);
  for (std::size_t row = 0; row < time.size(); ++row) {
    if (servers.at(row) > 0) {
      ends = idle_servers(servers[row]);
    }
    first_free[row] = ends.top();
    ends.pop();
    const double start = std::max(arrival.at(row), first_free[row]);
    ends.push(is_end ? time[row] : start + time[row]);
  }
  return first_free;
}

// For rows in order of their starts, how long each is served while earlier rows
// fill every server.
// [[Rcpp::export(rng = false)]]
std::vector<double> engine_overlaps(const std::vector<double>& start,
                                    const std::vector<double>& end,
                                    const std::vector<int>& servers) {
  std::vector<double> overlap(start.size());
  Ends latest = idle_servers(1);
  for (std::size_t row = 0; row < start.size(); ++row) {
    if (servers.at(row) > 0) {
      latest = idle_servers(servers[row]);
    }
    overlap[row] =
        std::max(0.0, std::min(latest.top(), end.at(row)) - start[row]);
    latest.push(end[row]);
    latest.pop();
  }
  return overlap;
}

// Leaves out the fewest rows so that there are servers enough for the rest.
// Wherever too many overlap, the one that ends last goes. Such a row gets the
// number, from 1, of one that it overlaps; the others get 0.
// [[Rcpp::export(rng = false)]]
std::vector<int> engine_crowded_out(const std::vector<double>& start,
                                    const std::vector<double>& end,
                                    const std::vector<int>& servers) {
  std::vector<int> rival(start.size());
  std::set<std::pair<double, int>> serving;
  std::size_t room = 1;
  for (int row = 0; row < static_cast<int>(start.size()); ++row) {
    if (servers.at(row) > 0) {
      serving.clear();
      room = servers[row];
    }
    serving.emplace(end.at(row), row);
    while (!serving.empty() && serving.begin()->first <= start[row]) {
      serving.erase(serving.begin());
    }
    if (serving.size() > room) {
      const auto last = std::prev(serving.end());
      rival[last->second] = serving.begin()->second + 1;
      serving.erase(last);
    }
  }
  return rival;
}
