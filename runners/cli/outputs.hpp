#pragma once

#include "options.hpp"

#include <proxkit/solver.hpp>

namespace proxkit::cli {

/// The files that a solve writes. All is checked before the run, so that no result is lost.
class Outputs {
public:
    static OptionGroup options();

    explicit Outputs(const Given& given);

    /// Throws if a file cannot be written, or would replace an input or another output.
    void check_paths(const std::vector<std::string>& inputs) const;
    void check_shape(const Shape& x) const;
    [[nodiscard]] bool wants_history() const { return !history_.empty(); }

    void write(const Result& result) const;

private:
    std::string x_, y_, history_, checkpoint_, resumed_;
    int bits_;
};

} // namespace proxkit::cli
