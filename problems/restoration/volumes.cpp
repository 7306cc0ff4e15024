#include "volumes.hpp"

#include "fitting/fit.hpp"
#include "modelling/arrays.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace proxkit::modelling {
namespace {

Shape volume_shape(const Shape& series) {
    return Shape({series.extents().begin() + 1, series.extents().end()}, series.is_complex());
}

Array volume_of(const Array& series, std::size_t t) {
    const Shape shape = volume_shape(series.shape());
    return tabulate(shape, [&](std::size_t i) { return series[t * shape.size() + i]; });
}

/// The operator that takes volume t out of a series.
Spec taking(const Shape& series, std::size_t t) {
    const Shape volume = volume_shape(series);
    const std::size_t size = volume.elements();
    SparseMatrix rows{{size, series.elements()},
                      std::vector<std::size_t>(size + 1),
                      std::vector<std::uint32_t>(size),
                      Array(std::vector<float>(size, 1))};
    std::iota(rows.row_start.begin(), rows.row_start.end(), 0);
    std::iota(rows.columns.begin(), rows.columns.end(), t * size);
    return chain({{"reshape", {{"shape", Shape(volume.extents())}}},
                  {"matrix", {{"data", std::move(rows)}}},
                  {"reshape", {{"shape", Shape{series.elements()}}}}});
}

/// Adds the terms of volume t, and any further unknowns of it, to the problem of the series.
void add_volume(Problem& whole, const Problem& part, const Shape& shape, std::size_t t) {
    const Spec take = taking(shape, t);
    const std::string mark = std::to_string(t);
    if (part.blocks.empty()) {
        whole.terms.push_back({part.f, take});
        for (const Term& term : part.terms)
            whole.terms.push_back({term.g, chain({term.A, take})});
        return;
    }
    const std::string& x = part.blocks[0].name;
    if (whole.blocks.empty())
        whole.blocks.push_back({.name = x, .auxiliary = true});
    whole.terms.push_back({.g = part.blocks[0].f, .sum = {{x, take}}});
    for (Block block : std::span(part.blocks).subspan(1)) {
        block.name += mark;
        whole.blocks.push_back(std::move(block));
    }
    for (Term term : part.terms) {
        if (term.sum.empty())
            term.sum = {{x, std::exchange(term.A, "identity")}};
        for (Summand& summand : term.sum)
            if (summand.block == x)
                summand.A = chain({summand.A, take});
            else
                summand.block += mark;
        whole.terms.push_back(std::move(term));
    }
}

class Volumes {
public:
    Volumes(const Setup& setup, const Declaration& declaration)
        : registry_(fitting::lasting(setup)), spec_(declaration.name),
          image_(setup.array("image")) {
        for (const Parameter& parameter : declaration.parameters)
            if (setup.is_given(parameter.name))
                spec_.arguments.emplace(parameter.name, setup.value(parameter.name));
        spec_.arguments.insert_or_assign("channels", image_.shape().rank() == 5 ? "last" : "none");
        if (image_.empty() || image_.shape().elements() > UINT32_MAX)
            throw Error("image has shape " + image_.shape().text() +
                        ", and must have 1 to 2³² − 1 entries");
    }

    [[nodiscard]] std::size_t count() const { return image_.shape()[0]; }

    void set(const std::string& name, const Value& value) {
        spec_.arguments.insert_or_assign(name, value);
    }

    /// An array with the series' first four axes, such as a mask, has a part for each volume.
    [[nodiscard]] Spec spec_of(std::size_t t) const {
        Spec spec = spec_;
        for (auto& [name, value] : spec.arguments)
            if (const Array* array = value.array();
                array != nullptr && array->shape().rank() >= 4 &&
                std::ranges::equal(std::span(array->shape().extents()).first(4),
                                   std::span(image_.shape().extents()).first(4)))
                value = volume_of(*array, t);
        return spec;
    }

    [[nodiscard]] Problem problem() const {
        const auto parts = std::make_shared<std::vector<Problem>>();
        Problem whole{.shape = image_.shape(), .channels_first = true};
        for (std::size_t t = 0; t < count(); ++t) {
            add_volume(whole, parts->emplace_back(registry_.problem(spec_of(t))), image_.shape(),
                       t);
            for (const Doubt& doubt : parts->back().doubts)
                add_doubt(whole.doubts, doubt, t);
        }
        const std::size_t size = image_.size() / count();
        whole.x0 = tabulate(image_.shape(),
                            [&](std::size_t i) { return (*parts)[i / size].x0[i % size]; });
        whole.channel = [parts](std::size_t t) { return (*parts)[t]; };
        whole.plain_inverse = [image = image_] { return image; };
        detail::Scrutiny scrutiny;
        scrutiny.examine = [parts](const Registry& registry, const Array& x) {
            std::vector<Doubt> doubts;
            for (std::size_t t = 0; t < parts->size(); ++t)
                if (const auto& examine = (*parts)[t].scrutiny->examine)
                    for (const Doubt& doubt : examine(registry, volume_of(x, t)))
                        add_doubt(doubts, doubt, t);
            return doubts;
        };
        scrutiny.validate = [parts](const Registry& registry, const Options& options,
                                    Result& result) {
            const std::size_t middle = parts->size() / 2;
            Result part;
            part.x = volume_of(result.x, middle);
            (*parts)[middle].scrutiny->validate(registry, options, part);
            result.validation = part.validation;
        };
        whole.scrutiny = std::make_shared<detail::Scrutiny>(std::move(scrutiny));
        return whole;
    }

private:
    static void add_doubt(std::vector<Doubt>& doubts, const Doubt& doubt, std::size_t t) {
        if (std::ranges::count(doubts, doubt.cause, &Doubt::cause) == 0)
            doubts.push_back(
                {doubt.cause, "first in volume " + std::to_string(t) + ": " + doubt.message});
    }

    Registry registry_;
    Spec spec_;
    Array image_;
};

} // namespace

bool is_series_of_volumes(const Setup& setup) {
    const std::size_t rank = setup.array("image").shape().rank();
    const std::string& channels = setup.choice("channels");
    return channels == "none" ? rank == 4 : rank == 5 && channels != "first";
}

Problem volume_by_volume(const Setup& setup, const Declaration& declaration) {
    if (setup.has("lambda") && setup.value("lambda").array() != nullptr)
        throw Error("lambda is a list, and a series of volumes takes one number, or auto");
    Volumes volumes(setup, declaration);
    const Registry told = setup.registry().notifying([&](const std::string& notice) {
        if (!notice.starts_with("doubt")) // Those come with their volume.
            setup.registry().warn(notice);
    });
    const Arguments estimates = told.problem(volumes.spec_of(volumes.count() / 2)).estimates;
    for (const auto& [name, value] : estimates)
        volumes.set(name, value);
    Problem problem = volumes.problem();
    for (const Doubt& doubt : std::exchange(problem.doubts, {}))
        setup.doubt(doubt);
    problem.estimates = estimates;
    return problem;
}

} // namespace proxkit::modelling
