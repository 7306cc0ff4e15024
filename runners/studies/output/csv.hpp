#pragma once

#include <fstream>
#include <string>
#include <variant>
#include <vector>

namespace proxkit::studies {

/// A CSV file that grows row by row, so that a study that is cut short keeps what it finished.
class Csv {
public:
    /// A NaN leaves its cell empty.
    using Cell = std::variant<double, std::size_t, std::string>;

    Csv(std::string path, const std::vector<Cell>& columns);

    void add(const std::vector<Cell>& row);

private:
    std::string path_;
    std::ofstream file_;
};

} // namespace proxkit::studies
