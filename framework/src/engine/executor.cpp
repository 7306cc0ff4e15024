#include "executor.hpp"

#include "base/guard.hpp"
#include "base/kernels.hpp"
#include "wavefront.hpp"

namespace proxkit::detail {
namespace {

template <Real T>
class TypedExecutor final : public Executor {
public:
    TypedExecutor(const Registry& registry, const SharedOutline& outline, const Plan& plan,
                  std::shared_ptr<const Facts> facts)
        : registry_(registry.notifying({})), outline_(std::same_as<T, float> ? outline : nullptr),
          facts_(std::move(facts)),
          kernels_(Kernels<T>::at(
              static_cast<Isa>(std::ranges::find(isa_names, registry.isa()) - isa_names.begin()))) {
        Model<T> made(facts_ ? registry_ : registry, *outline, plan);
        if (facts_)
            rescale(made, facts_->scales);
        else
            facts_ = measure_and_rescale(made, registry, *outline, plan.unknowns);
        model_ = std::make_unique<Model<T>>(std::move(made));
    }

    [[nodiscard]] Layout layout() const override {
        const Model<T>& model = *model_;
        std::vector<Space> spaces;
        for (std::size_t i = 0; i < model.functions.size(); ++i) {
            const LevelSet<T>* set = model.functions[i]->level_set();
            spaces.push_back({model.functions[i]->shape(), model.functions[i]->traits(),
                              i < model.blocks && set != nullptr && set->takes_tiles(),
                              i + model.terms_of_h >= model.functions.size(),
                              model.functions[i]->dual_radius().value_or(0), set != nullptr});
        }
        std::vector<Map> maps;
        for (std::size_t k = 0; k < model.links.size(); ++k)
            maps.push_back(
                {model.links[k], model.operators[k]->traits(), model.operators[k]->ascends()});
        return {std::move(spaces), model.blocks, std::move(maps), sizeof(T)};
    }

    [[nodiscard]] const std::shared_ptr<const Facts>& facts() const override { return facts_; }

    [[nodiscard]] std::variant<const Model<float>*, const Model<double>*> model() override {
        return &plugins();
    }

    void release(bool plugins_too) override {
        if (plugins_too && std::same_as<T, float>)
            model_.reset();
        scratch_ = {};
    }

    void run(Program& program, const Sweep& sweep) override {
        const std::size_t scratch =
            sweep.runs * sweep.slots * program.layout.slot_bytes / sizeof(T);
        if (scratch_.size() < scratch)
            scratch_ = Buffer<T>(2 * scratch);
        if (partial_sums_.size() < sweep.sums * sweep.tiles)
            partial_sums_ = Buffer<double>(2 * sweep.sums * sweep.tiles);

        Wavefront<T>{program, sweep, plugins(), kernels_, scratch_.data(), partial_sums_.data()}
            .run();

        for (std::size_t i = sweep.begin; i < sweep.end; ++i)
            if (program.operations[i].is_sum()) {
                Node& node = program.nodes[program.operations[i].out];
                const double* partial = partial_sums_.data() + node.slot * sweep.tiles;
                node.sum = std::accumulate(partial, partial + sweep.tiles, 0.0);
            }
    }

    void run(Program& program, const Operation& operation, const void* input) override {
        if (operation.kind == Operation::Kind::finish) {
            const ProxFunction<T>& set = *plugins().functions[operation.callee];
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
            const LinearOperator<T>& map = *plugins().operators[operation.callee];
            return operation.kind == Operation::Kind::apply ? map.apply(in, out)
                                                            : map.adjoint(in, out);
        }
        const ProxFunction<T>& function = *plugins().functions[operation.callee];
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
    const Model<T>& plugins() {
        if (!model_) {
            model_ = std::make_unique<Model<T>>(registry_, *outline_, Plan{precision_of<T>});
            rescale(*model_, facts_->scales);
        }
        return *model_;
    }

    Registry registry_;
    SharedOutline outline_;
    std::shared_ptr<const Facts> facts_;
    std::unique_ptr<Model<T>> model_;
    const Kernels<T>& kernels_;
    Buffer<T> scratch_;
    Buffer<double> partial_sums_;
};

} // namespace

std::unique_ptr<Executor> Executor::make(const Registry& registry, const SharedOutline& outline,
                                         const Plan& plan, std::shared_ptr<const Facts> facts) {
    if (!(plan.precision == Precision::f32 ? config::has_f32 : config::has_f64))
        throw Error(std::string("this proxkit was built for ") + config::precisions +
                    " alone; ask for that with `precision`");
    if (plan.precision == Precision::f32)
        return std::make_unique<TypedExecutor<float>>(registry, outline, plan, std::move(facts));
    return std::make_unique<TypedExecutor<double>>(registry, outline, plan, std::move(facts));
}

} // namespace proxkit::detail
