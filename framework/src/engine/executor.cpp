#include "executor.hpp"

#include "base/guard.hpp"
#include "base/kernels.hpp"
#include "linalg/lanczos.hpp"
#include "wavefront.hpp"

namespace proxkit::detail {
namespace {

template <Real T>
class TypedExecutor final : public Executor {
public:
    TypedExecutor(const Registry& registry, const Problem& problem,
                  const std::variant<Unknowns, Scales>& scaling)
        : model_(registry, problem), scales_(model_.functions.size()),
          kernels_(Kernels<T>::at(
              static_cast<Isa>(std::ranges::find(isa_names, registry.isa()) - isa_names.begin()))) {
        if (const auto* given = std::get_if<Scales>(&scaling))
            scales_ = *given;
        else if (std::get<Unknowns>(scaling) == Unknowns::preconditioned)
            scales_ = equilibrate(model_, registry);
        rescale(model_, scales_);
    }

    [[nodiscard]] Layout layout() const override {
        std::vector<Space> spaces;
        for (std::size_t i = 0; i < model_.functions.size(); ++i) {
            const LevelSet<T>* set = model_.functions[i]->level_set();
            spaces.push_back({model_.functions[i]->shape(), model_.functions[i]->traits(),
                              i < model_.blocks && set != nullptr && set->takes_tiles(),
                              i + model_.terms_of_h >= model_.functions.size()});
        }
        std::vector<Map> maps;
        for (std::size_t k = 0; k < model_.links.size(); ++k)
            maps.push_back({model_.links[k], model_.operators[k]->traits()});
        return {std::move(spaces), model_.blocks, std::move(maps), sizeof(T)};
    }

    [[nodiscard]] double norm(std::size_t link) const override {
        return norm_bound(*model_.operators[link]);
    }

    [[nodiscard]] bool norm_reaches(double level) const override {
        std::vector<std::shared_ptr<const LinearOperator<T>>> rows;
        for (std::size_t term = 0; term < model_.terms(); ++term)
            rows.push_back(model_.joined(term));
        return detail::norm_reaches<T>(rows, level);
    }

    [[nodiscard]] std::variant<const Model<float>*, const Model<double>*> model() const override {
        return &model_;
    }

    [[nodiscard]] std::span<const double> scales(std::size_t space) const override {
        return scales_[space];
    }

    void run(Program& program, const Sweep& sweep) override {
        const std::size_t scratch =
            sweep.runs * sweep.slots * program.layout.slot_bytes / sizeof(T);
        if (scratch_.size() < scratch)
            scratch_ = Buffer<T>(2 * scratch);
        if (partial_sums_.size() < sweep.sums * sweep.tiles)
            partial_sums_ = Buffer<double>(2 * sweep.sums * sweep.tiles);

        Wavefront<T>{program, sweep, model_, kernels_, scratch_.data(), partial_sums_.data()}.run();

        for (std::size_t i = sweep.begin; i < sweep.end; ++i)
            if (program.operations[i].is_sum()) {
                Node& node = program.nodes[program.operations[i].out];
                const double* partial = partial_sums_.data() + node.slot * sweep.tiles;
                node.sum = std::accumulate(partial, partial + sweep.tiles, 0.0);
            }
    }

    void run(Program& program, const Operation& operation, const void* input) override {
        if (operation.kind == Operation::Kind::finish) {
            const ProxFunction<T>& set = *model_.functions[operation.callee];
            return guarded(set.label(), [&] { set.level_set()->finish(); });
        }
        const auto size_of = [&](std::size_t node) {
            return program.layout.spaces[program.nodes[node].space].shape.size();
        };
        Node& result = program.nodes[operation.out];
        const std::span in(static_cast<const T*>(input), size_of(operation.in[0]));
        const std::span out(static_cast<T*>(result.array.get()),
                            result.array ? size_of(operation.out) : 0);
        if (operation.is_map()) {
            const LinearOperator<T>& map = *model_.operators[operation.callee];
            return operation.kind == Operation::Kind::apply ? map.apply(in, out)
                                                            : map.adjoint(in, out);
        }
        const ProxFunction<T>& function = *model_.functions[operation.callee];
        switch (operation.kind) {
        case Operation::Kind::prox:
            return function.prox(operation.factors[0], in, out);
        case Operation::Kind::prox_conjugate:
            return function.prox_conjugate(operation.factors[0], in, out);
        case Operation::Kind::gradient:
            return function.gradient(in, out);
        case Operation::Kind::conjugate_value:
            result.sum = function.conjugate_value(in);
            return;
        default:
            result.sum = function.value(in);
        }
    }

private:
    Model<T> model_;
    Scales scales_;
    const Kernels<T>& kernels_;
    Buffer<T> scratch_;
    Buffer<double> partial_sums_;
};

} // namespace

std::unique_ptr<Executor> Executor::make(const Registry& registry, const Problem& problem,
                                         Precision precision,
                                         const std::variant<Unknowns, Scales>& scaling) {
    if (!(precision == Precision::f32 ? config::has_f32 : config::has_f64))
        throw Error(std::string("this proxkit was built for ") + config::precisions +
                    " alone; ask for that with `precision`");
    if (precision == Precision::f32)
        return std::make_unique<TypedExecutor<float>>(registry, problem, scaling);
    return std::make_unique<TypedExecutor<double>>(registry, problem, scaling);
}

} // namespace proxkit::detail
