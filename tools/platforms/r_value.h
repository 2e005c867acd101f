// R's vectors and lists without R, read from the text that calls.R writes.
#pragma once

#include <cstdlib>
#include <istream>
#include <stdexcept>
#include <string>
#include <vector>

struct RValue;
using SEXP = const RValue*;

// Values last as long as the program.
struct RValue {
  std::vector<double> numbers;
  std::vector<std::string> strings;
  std::vector<SEXP> items;
  SEXP names = nullptr;
  void* pointer = nullptr;
};

inline std::string read_line(std::istream& in) {
  std::string line;
  if (!std::getline(in, line)) throw std::runtime_error("the file ends early");
  return line;
}

// A type, a length and the elements, each on a line. A list's names follow it.
inline SEXP read_value(std::istream& in) {
  auto* value = new RValue;
  const std::string type = read_line(in);
  for (int left = std::stoi(read_line(in)); left > 0; --left) {
    if (type == "list") {
      value->items.push_back(read_value(in));
    } else if (type == "strings") {
      value->strings.push_back(read_line(in));
    } else {
      value->numbers.push_back(std::strtod(read_line(in).c_str(), nullptr));
    }
  }
  if (type == "list") value->names = read_value(in);
  return value;
}
