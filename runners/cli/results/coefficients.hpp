#pragma once

#include "parsing/options.hpp"

#include <proxkit/solver.hpp>

namespace proxkit::cli {

/// The result of a regression as a table: a row for each column of the data, with its name.
class CoefficientTable {
public:
    static Option option();

    /// Throws if there are no names, or the output is no table.
    CoefficientTable(const Given& given, std::vector<std::string> names);

    [[nodiscard]] std::string text(const Result& result) const;

private:
    std::vector<std::string> names_;
    char separator_ = ',';
};

} // namespace proxkit::cli
