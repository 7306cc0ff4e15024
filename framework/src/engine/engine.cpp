#include "engine.hpp"

#include "linalg/spectrum.hpp"

#include <proxkit/parallel.hpp>

#include <algorithm>

namespace proxkit::detail {
namespace {

/// A caller may read the iterates at every step. The heap reuses its memory, where allocate()
/// would have the kernel clear a huge page for each copy.
std::shared_ptr<void> allocate_copy(std::size_t bytes) {
    if (bytes > std::size_t{2} << 20)
        return allocate(bytes);
    return {::operator new(bytes), [](void* memory) { ::operator delete(memory); }};
}

constexpr std::size_t copy_grain = 1 << 17;

/// The first touch of fresh memory costs more than the copy, and threads share that too.
template <class From, class To>
void copy_in_parallel(std::span<From> from, To* to) {
    parallel_ranges(from.size(), copy_grain, [&](std::size_t begin, std::size_t end) {
#pragma omp simd
        for (std::size_t i = begin; i < end; ++i)
            to[i] = static_cast<To>(from[i]);
    });
}

FunctionTraits common_traits(std::span<const Space> blocks) {
    FunctionTraits all = blocks[0].function;
    for (const Space& block : blocks.subspan(1)) {
        const FunctionTraits& own = block.function;
        all = {.indicator = all.indicator && own.indicator,
               .conjugate_indicator = all.conjugate_indicator && own.conjugate_indicator,
               .strong_convexity = std::min(all.strong_convexity, own.strong_convexity),
               .conjugate_strong_convexity =
                   std::min(all.conjugate_strong_convexity, own.conjugate_strong_convexity),
               .separable = all.separable && own.separable,
               .has_conjugate_value = all.has_conjugate_value && own.has_conjugate_value};
    }
    return all;
}

} // namespace

Engine::Engine(const Registry& registry, const Problem& problem, Precision precision,
               Unknowns unknowns)
    : Engine(registry, Executor::make(registry, problem, precision, unknowns), precision) {}

Engine::Engine(Registry registry, std::unique_ptr<Executor> executor, Precision precision)
    : program(executor->layout()), registry_(std::move(registry)), executor_(std::move(executor)),
      precision_(precision), f_traits_(common_traits(spaces(Side::primal))), norms_(maps().size()),
      symbol_factors_(maps().size()) {}

Engine::Engine(const Registry& registry, const Problem& problem, const Calibration& calibration)
    : Engine(registry, Executor::make(registry, problem, Precision::f64, calibration.scales),
             Precision::f64) {
    norms_ = calibration.norms;
    symbol_factors_ = calibration.symbol_factors;
}

Calibration Engine::calibration() {
    Calibration found;
    for (std::size_t space = 0; space < spaces().size(); ++space)
        found.scales.emplace_back(scales(space).begin(), scales(space).end());
    for (std::size_t link = 0; link < maps().size(); ++link) {
        found.norms.emplace_back(norm(link));
        found.symbol_factors.emplace_back(symbol_factor(link));
    }
    return found;
}

Parts Engine::terms_of_g() const {
    return {0, static_cast<std::size_t>(
                   std::ranges::count(spaces(Side::dual), false, &Space::is_of_h))};
}

Shape Engine::shape(Side side, Parts wanted) const {
    const auto chosen = spaces(side).first(std::min(wanted.end, parts(side))).subspan(wanted.begin);
    if (chosen.size() == 1)
        return chosen[0].shape;
    std::size_t size = 0;
    for (const Space& space : chosen)
        size += space.shape.size();
    return {size};
}

std::size_t Engine::reals() const {
    std::size_t count = 0;
    for (const Space& space : spaces())
        count += space.shape.size();
    return count;
}

double Engine::norm(std::size_t link) {
    std::optional<double>& known = norms_.at(link);
    if (!known)
        known = executor_->norm(link);
    return *known;
}

double Engine::symbol_factor(std::size_t link) {
    std::optional<double>& known = symbol_factors_.at(link);
    if (!known)
        known = Spectrum::factor_that_bounds(*this, link);
    return *known;
}

double Engine::epsilon() const {
    return precision_ == Precision::f32 ? std::numeric_limits<float>::epsilon()
                                        : std::numeric_limits<double>::epsilon();
}

Vector Engine::blank(Side side) {
    const Handle result = make_result(side);
    for (std::size_t part = 0; part < parts(side); ++part)
        program.store(program.node_of(result.id(), part));
    return Vector(result);
}

Vector Engine::load(Side side, std::span<const Array> pieces) {
    Vector result = blank(side);
    std::size_t offset = 0;
    over_parts(result, [&]<Real T>(std::span<T> values, std::size_t space, std::size_t /*start*/) {
        const Array piece = pieces.empty() ? Array() : pieces.front();
        if (piece.empty())
            parallel_ranges(values.size(), copy_grain, [&](std::size_t begin, std::size_t end) {
                std::fill(&values[begin], values.data() + end, T(0));
            });
        else if (piece.precision() == Precision::f32)
            copy_in_parallel(piece.values<float>().subspan(offset, values.size()), values.data());
        else
            copy_in_parallel(piece.values<double>().subspan(offset, values.size()), values.data());
        std::ranges::transform(values, scales(space), values.begin(), std::divides());
        if (offset += values.size(); offset >= piece.size() && !pieces.empty()) {
            pieces = pieces.subspan(1);
            offset = 0;
        }
    });
    return result;
}

Array Engine::read_scaled(const Vector& vector, Parts wanted,
                          const std::function<double(double, double)>& rule) {
    const Side side = side_of(vector.handle());
    finish();
    const Shape whole = shape(side, wanted);
    const std::shared_ptr<void> copy = allocate_copy(whole.size() * program.layout.real_bytes);
    std::size_t offset = 0;
    over_parts(vector, [&]<Real T>(std::span<T> values, std::size_t space, std::size_t /*start*/) {
        if (!wanted.has(space - space_of(side, 0)))
            return;
        T* place = static_cast<T*>(copy.get()) + std::exchange(offset, offset + values.size());
        copy_in_parallel(values, place);
        std::ranges::transform(values, scales(space), place, rule);
    });
    if (precision_ == Precision::f32)
        return {whole, static_cast<const float*>(copy.get()), copy};
    return {whole, static_cast<const double*>(copy.get()), copy};
}

std::vector<double> Engine::fetch(const Vector& vector) {
    finish();
    std::vector<double> all;
    over_parts(vector,
               [&](auto values, auto...) { all.insert(all.end(), values.begin(), values.end()); });
    return all;
}

Vector Engine::put(Side side, std::span<const double> values) {
    return filled(side, [&](std::size_t i) { return values[i]; });
}

Handle Engine::make_result(Side side) {
    return {*this, program.make_result(side == Side::dual)};
}

Side Engine::side_of(const Handle& result) const {
    if (&result.engine() != this)
        throw Error("a vector of one solver was used in another");
    return program.is_dual(result.id()) ? Side::dual : Side::primal;
}

void Engine::run(bool to_the_end) {
    program.prune();
    auto& operations = program.operations;
    std::size_t done = 0;
    while (done < operations.size()) {
        sweep_.gather(program, done);
        if (sweep_.end == operations.size() && !to_the_end)
            break;
        if (sweep_.end > done) {
            sweep_.place(program);
            executor_->run(program, sweep_);
        } else {
            run_whole(done);
        }
        for (const std::size_t end = std::max(sweep_.end, done + 1); done < end; ++done)
            for (const std::size_t input : operations[done].inputs())
                if (!program.is_held(input) &&
                    std::cmp_equal(program.nodes[input].last_reader, done))
                    program.discard(input);
    }
    operations.erase(operations.begin(), operations.begin() + static_cast<std::ptrdiff_t>(done));
}

void Engine::run_whole(std::size_t position) {
    const Operation& operation = program.operations[position];
    Node& input = program.nodes[operation.in[0]];
    const void* values = input.array.get();
    if (operation.may_overwrite(operation.in[0]) && !program.is_held(operation.in[0]) &&
        std::cmp_equal(input.last_reader, position))
        program.nodes[operation.out].array = std::move(input.array);
    else if (!operation.is_sum() && !operation.makes_token())
        program.store(operation.out);
    executor_->run(program, operation, values);
}

} // namespace proxkit::detail
