#include "engine.hpp"

#include "control/constants.hpp"

#include <proxkit/buffer.hpp>
#include <proxkit/parallel.hpp>

#include <algorithm>

namespace proxkit::detail {
namespace {

constexpr std::size_t copy_grain = 1 << 17;

/// The first touch of fresh memory costs more than the copy, and threads share that too.
template <class From, class To>
void copy_in_parallel(std::span<From> from, To* to) {
    parallel_ranges(from.size(), copy_grain, [&](std::size_t begin, std::size_t end) {
        if constexpr (std::same_as<const From, const To>) {
            std::copy(&from[begin], from.data() + end, to + begin);
        } else {
#pragma omp simd
            for (std::size_t i = begin; i < end; ++i)
                to[i] = static_cast<To>(from[i]);
        }
    });
}

Array array_on(const std::shared_ptr<void>& memory, const Shape& shape, Precision precision) {
    if (precision == Precision::f32)
        return {shape, static_cast<const float*>(memory.get()), memory};
    return {shape, static_cast<const double*>(memory.get()), memory};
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

Engine::Engine(const Registry& registry, const SharedOutline& outline, const Plan& plan,
               std::shared_ptr<const Facts> facts)
    : Engine(registry.with({.deadline = registry.context().deadline}),
             Executor::make(registry, outline, plan, std::move(facts)), plan.precision) {}

Engine::Engine(Registry registry, std::unique_ptr<Executor> executor, Precision precision)
    : program(executor->layout()), registry_(std::move(registry)), executor_(std::move(executor)),
      precision_(precision), f_traits_(common_traits(spaces(Side::primal))) {}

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

Vector Engine::blank(Side side) {
    const Handle result = make_result(side);
    for (std::size_t part = 0; part < parts(side); ++part)
        program.store(program.node_of(result.id(), part));
    return Vector(result);
}

void Engine::make_blank(const Vector& vector, std::size_t part) {
    const std::size_t node = program.make_node(space_of(side_of(vector.handle()), part));
    program.set_node(vector.handle().id(), part, node);
    program.store(node);
}

void Engine::unshare(Vector& vector, std::size_t part) {
    if (program.holders_of(program.node_of(vector.handle().id(), part)) > 1) {
        const Vector copy = late_copy(vector);
        Handle own = make_result(side_of(vector.handle()));
        for (std::size_t k = 0; k < parts(side_of(own)); ++k)
            program.set_node(own.id(), k,
                             program.node_of((k == part ? copy : vector).handle().id(), k));
        vector = Vector(std::move(own));
    }
    finish();
}

void Engine::drop_parts(const Vector& vector, std::span<const double> mask) {
    for (std::size_t part = 0; part < mask.size(); ++part)
        if (mask[part] == 0)
            program.set_node(vector.handle().id(), part,
                             program.make_node(space_of(side_of(vector.handle()), part)));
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
    const std::shared_ptr<void> copy = allocate(whole.size() * program.layout.real_bytes);
    std::size_t offset = 0;
    over_parts(vector, [&]<Real T>(std::span<T> values, std::size_t space, std::size_t /*start*/) {
        if (!wanted.has(space - space_of(side, 0)))
            return;
        T* place = static_cast<T*>(copy.get()) + std::exchange(offset, offset + values.size());
        copy_in_parallel(values, place);
        std::ranges::transform(values, scales(space), place, rule);
    });
    return array_on(copy, whole, precision_);
}

Array Engine::take_first_block(const Vector& x) {
    if (!scales(0).empty())
        return read(x, {0, 1});
    finish();
    return array_on(std::exchange(program.nodes[program.node_of(x.handle().id())].array, {}),
                    spaces()[0].shape, precision_);
}

Vector Engine::converted(const Vector& other) {
    if (!other.handle())
        return {};
    Engine& home = other.handle().engine();
    home.finish();
    Vector result = blank(home.side_of(other.handle()));
    home.over_parts(other, [&](auto from, std::size_t space, std::size_t /*start*/) {
        over_parts(result, [&](auto to, std::size_t own, std::size_t /*start*/) {
            if (own == space)
                copy_in_parallel(from, to.data());
        });
    });
    return result;
}

bool Engine::is_light() const {
    return static_cast<double>(reals() * program.layout.real_bytes) <= work::light_iterate;
}

void Engine::free_memory(bool plugins_too) {
    finish();
    program.empty_pool();
    if (!is_light())
        executor_->release(plugins_too);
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
    auto& operations = program.operations;
    std::size_t done = program.prune();
    while (done < operations.size()) {
        sweep_.gather(program, done);
        if (sweep_.end == operations.size() && !to_the_end)
            break;
        if (sweep_.end > done) {
            sweep_.place(program);
            executor_->run(program, sweep_);
            done = sweep_.end;
        } else {
            run_whole(done++);
        }
    }
    operations.erase(operations.begin(), operations.begin() + static_cast<std::ptrdiff_t>(done));
}

void Engine::run_whole(std::size_t position) {
    const Operation& operation = program.operations[position];
    const void* values = program.nodes[operation.in[0]].array.get();
    if (operation.makes_vector())
        program.store_output(position);
    executor_->run(program, operation, values);
    program.discard_inputs(position);
}

} // namespace proxkit::detail
