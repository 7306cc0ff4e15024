#pragma once

#include "coefficients.hpp"

#include <proxkit/detail/files.hpp>
#include <proxkit/detail/scrutiny.hpp>
#include <proxkit/solver.hpp>

namespace proxkit::cli {

/// The files that a solve writes. All is checked before the run, so that no result is lost.
class Outputs {
public:
    static OptionGroup options();

    explicit Outputs(const Given& given);

    /// Throws if a file cannot be written, or would replace an input or another output.
    void check_paths(const std::vector<std::string>& inputs) const;
    /// Takes what it needs to picture the solution. Throws if a sheet would have nothing to show.
    void expect(const Problem& problem, detail::Metadata like);
    void check_shape(const Shape& x) const;
    [[nodiscard]] bool keeps_units() const { return how_.own_units; }
    [[nodiscard]] bool wants_history() const { return !history_.empty(); }

    void write(const Result& result) const;
    /// The sheet of a weight that was chosen or listed, which takes some more solves.
    void write_curve(const Registry& registry, const Result& result, const Options& options) const;

    std::optional<CoefficientTable> coefficients; ///< If x is to be written as that.

private:
    /// With its channels last, as pictures have them.
    [[nodiscard]] Shape pictured(const Shape& x) const;
    [[nodiscard]] Array pictured(const Array& x) const;

    /// For x: its own or, since a picture holds no path, one for each weight.
    [[nodiscard]] std::vector<std::string> files_of_x() const;
    void expect_blocks(const std::vector<Block>& blocks);

    std::string x_, y_, history_, sheet_, plain_, checkpoint_, resumed_;
    std::vector<std::pair<std::string, std::string>> blocks_; ///< Their names and files.
    bool takes_all_blocks_ = false;                           ///< Whether x_ does.
    detail::Presentation how_;
    bool channels_first_ = false;
    std::function<Array()> plain_inverse_;
    std::size_t weights_ = 0; ///< Of a path.
    bool asks_for_auto_ = false;
    std::shared_ptr<const detail::Scrutiny> curve_; ///< If the sheet shows one.
};

} // namespace proxkit::cli
