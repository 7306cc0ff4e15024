#include "outputs.hpp"

#include "command.hpp"
#include "modelling/arrays.hpp"
#include "options/picture_options.hpp"
#include "outcome.hpp"
#include "parsing/text.hpp"

#include <proxkit/io.hpp>

#include <algorithm>
#include <filesystem>
#include <set>

namespace proxkit::cli {

OptionGroup Outputs::options() {
    OptionGroup group{
        "Output",
        {{"output,o", "FILE", "The solution x: .png, .tif, .npy, .h5, .mat, .csv or .cfl."},
         {"sheet", "FILE.png",
          "A picture of the plain inverse, or the input, beside the solution. For a weight that is "
          "auto or a list: its expected error, with the solutions along that."},
         {"plain-output", "FILE",
          "That plain inverse alone, such as ct's filtered back-projection."},
         {"block-output", "NAME:FILE",
          "One of several unknowns. --output takes the first or, as .npz or .mat, all.", true},
         {"dual-output", "FILE.npy", "The dual solution y, which --y0 takes."},
         {"history", "FILE.csv", "A row for each iteration. This slows the run."},
         {"truth", "FILE", "The true x, to report the SNR against."},
         {"validate", "",
          "Also solve without some readings, and report how well they are predicted."},
         {"json", "", "Print the outcome as one JSON object."}}};
    std::ranges::copy(picture_options(), std::inserter(group.options, group.options.begin() + 1));
    return group;
}

Outputs::Outputs(const Given& given)
    : x_(given.text("output")), y_(given.text_or("dual-output", "")),
      history_(given.text_or("history", "")), sheet_(given.text_or("sheet", "")),
      plain_(given.text_or("plain-output", "")), checkpoint_(given.text_or("checkpoint", "")),
      resumed_(given.text_or("resume", "")), how_(read_presentation(given)) {
    for (const auto& [option, text] : given.options)
        if (option == "block-output" && blocks_.emplace_back(split_name(text)).first.empty())
            throw Error("--block-output is '" + text + "', and must be NAME:FILE");
    for (const char* weight : {"lambda", "noise"})
        asks_for_auto_ = asks_for_auto_ || upper_case(given.text_or(weight, "")) == "AUTO";
    if (given.has("sheet") && !is_picture(sheet_))
        throw Error("--sheet is '" + sheet_ + "', and must end in .png or .tif");
    if (how_.display && !is_picture(x_) && sheet_.empty())
        throw Error("--display is for pictures, and " + x_ + " keeps the values as they are");
    if (x_.empty())
        throw Error("--output is empty, and must name a file");
    if (const auto kind = std::filesystem::path(y_).extension();
        !y_.empty() && kind != ".npy" && kind != ".mat")
        throw Error("--dual-output is " + y_ + ", and must end in .npy or .mat");
}

void Outputs::check_paths(const std::vector<std::string>& inputs) const {
    std::set<std::filesystem::path> taken;
    std::vector paths = files_of_x();
    paths.insert(paths.end(), {y_, history_, sheet_, plain_, checkpoint_});
    for (const auto& block : blocks_)
        paths.push_back(block.second);
    for (const std::string& path : paths) {
        if (path.empty())
            continue;
        io::check_writable(path, inputs);
        if (!resumed_.empty() && path != checkpoint_) // Only a newer checkpoint may replace that.
            io::check_writable(path, {resumed_});
        if (!taken.insert(std::filesystem::weakly_canonical(std::filesystem::absolute(path)))
                 .second)
            throw Error(path + " is named for two outputs; give each its own file");
    }
}

void Outputs::expect(const Problem& problem, detail::Metadata like) {
    channels_first_ = like.axes.starts_with('C');
    if (channels_first_)
        like.axes = like.axes.substr(1) + 'C';
    how_.like = std::move(like);
    const auto& scrutiny = problem.scrutiny;
    weights_ = scrutiny ? scrutiny->path.size() : 0;
    if (!sheet_.empty() && scrutiny &&
        (weights_ > 0 || (asks_for_auto_ && !scrutiny->trials.empty())))
        curve_ = scrutiny;
    if ((!sheet_.empty() && !curve_) || !plain_.empty()) {
        if (!problem.plain_inverse)
            throw Error(
                std::string(plain_.empty() ? "--sheet" : "--plain-output") +
                " needs a problem with a plain inverse, such as tv-cs, tv-deblur, mri or ct");
        plain_inverse_ = problem.plain_inverse;
    }
    expect_blocks(problem.blocks);
}

std::vector<std::string> Outputs::files_of_x() const {
    if (weights_ == 0 || !is_picture(x_))
        return {x_};
    const std::size_t dot = x_.rfind('.');
    std::vector<std::string> files;
    for (std::size_t k = 1; k <= weights_; ++k)
        files.push_back(x_.substr(0, dot) + "-" + std::to_string(k) + x_.substr(dot));
    return files;
}

void Outputs::expect_blocks(const std::vector<Block>& blocks) {
    std::vector<std::string> names;
    for (const Block& block : blocks)
        if (!block.auxiliary)
            names.push_back(block.name);
    for (const auto& [name, file] : blocks_) {
        if (std::ranges::count(names, name) == 0)
            throw Error("--block-output names '" + name + "', and the problem has no such block");
        io::check_can_store(file, {8, 8}, how_.bits);
    }
    const auto kind = std::filesystem::path(x_).extension();
    takes_all_blocks_ = !names.empty() && (kind == ".npz" || kind == ".mat");
    if (names.size() > 1 && !takes_all_blocks_ && blocks_.empty())
        warn(x_ + " gets only the block " + names[0] +
             "; a .npz gets all, and --block-output writes another");
}

Shape Outputs::pictured(const Shape& x) const {
    std::vector<std::size_t> extents = x.extents();
    if (channels_first_)
        std::rotate(extents.begin(), extents.begin() + 1, extents.end());
    return Shape(extents, x.is_complex());
}

Array Outputs::pictured(const Array& x) const {
    return channels_first_ ? modelling::first_axis_last(x) : x;
}

void Outputs::check_shape(const Shape& x) const {
    for (const std::string& path : {takes_all_blocks_ ? "" : x_, plain_})
        if (!path.empty())
            io::check_can_store(path, is_picture(path) ? pictured(x) : x, how_.bits);
    if (weights_ > 0 && !is_picture(x_)) {
        std::vector<std::size_t> extents = x.extents();
        extents.insert(extents.begin(), weights_);
        io::check_can_store(x_, Shape(extents, x.is_complex()), how_.bits);
    }
    if (!sheet_.empty() && !curve_ && (x.rank() < 2 || x.rank() > 4))
        throw Error("--sheet shows images, and the solution will have shape " + x.text());
}

void Outputs::write(const Result& result) const {
    if (result.status != Status::diverged) {
        const auto save = [&](const std::string& path, const Array& array) {
            detail::save(path, is_picture(path) ? pictured(array) : array, how_);
        };
        const std::vector<std::string> files = files_of_x();
        if (coefficients)
            io::write_text(x_, coefficients->text(result));
        else if (takes_all_blocks_)
            io::write_arrays(x_, result.blocks);
        else
            for (std::size_t k = 0; k < files.size(); ++k)
                save(files[k], files.size() > 1 ? result.path[k].x : result.x);
        for (const auto& [name, file] : blocks_)
            detail::save(file, result.blocks.at(name), how_);
        if (!y_.empty())
            io::write_array(y_, result.y, {0, warn});
        const Array plain = plain_inverse_ ? plain_inverse_() : Array();
        if (!plain_.empty())
            save(plain_, plain);
        if (!sheet_.empty() && !curve_)
            detail::save_sheet(sheet_, pictured(plain), pictured(result.x), how_);
    }
    if (wants_history())
        io::write_text(history_, history_csv(result.history));
}

void Outputs::write_curve(const Registry& registry, const Result& result,
                          const Options& options) const {
    constexpr std::size_t most_pictures = 12;
    if (!curve_ || result.status == Status::diverged)
        return;
    const std::vector<detail::Trial> trials =
        weights_ > 0 ? curve_->risks(registry, curve_->path) : curve_->trials;
    const std::size_t rank = result.x.shape().rank() - (weights_ > 0 ? 1 : 0);
    std::vector<double> weights, risks;
    std::vector<Array> solutions;
    for (const auto [weight, risk] : trials) {
        weights.push_back(weight);
        risks.push_back(risk);
        if (rank < 2 || trials.size() > most_pictures)
            continue;
        const auto step = static_cast<std::size_t>(std::ranges::find(curve_->path, weight) -
                                                   curve_->path.begin());
        solutions.push_back(pictured(weights_ > 0 ? result.path[step].x
                                                  : solve(registry, curve_->at(weight),
                                                          {.tol = 1e-3,
                                                           .max_iter = 1000,
                                                           .precision = options.precision,
                                                           .threads = options.threads,
                                                           .interrupted = options.interrupted,
                                                           .keep_y = false})
                                                        .x));
    }
    detail::save_curve(sheet_, weights, risks, solutions, how_);
}

} // namespace proxkit::cli
