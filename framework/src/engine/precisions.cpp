#include "precisions.hpp"

#include "model/preparation.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/memory.hpp>

namespace proxkit::detail {
namespace {

Registry with_tables(const Registry& registry, const std::shared_ptr<Preparation>& tables) {
    Context context = registry.context();
    context.tables = tables;
    return registry.with(context);
}

} // namespace

Precisions::Precisions(const Registry& registry, const SharedOutline& outline, const Plan& plan,
                       Precision wanted, AsWritten as_written)
    : tables_(plan.precision != wanted ? std::make_shared<Preparation>() : nullptr),
      registry_(with_tables(registry, tables_)),
      outline_(plan.precision == Precision::f32 ? outline : nullptr), plan_(plan), wanted_(wanted),
      as_written_(std::move(as_written)),
      working_(std::make_unique<Engine>(registry_, outline, plan)) {}

Engine& Precisions::precise() {
    if (working_->precision() == Precision::f64 || !config::has_f64)
        return *working_;
    if (!second_)
        second_ = std::make_unique<Engine>(registry_, std::exchange(outline_, {}), Plan(),
                                           working_->share_facts());
    tables_.reset();
    return *second_;
}

Vector Precisions::precisely(const Vector& direction) {
    return &precise() == working_.get() ? direction : precise().converted(direction);
}

Iterate Precisions::precisely(const Iterate& w) {
    Engine& engine = precise();
    if (&engine == working_.get())
        return w;
    if (is_provisional()) // A constraint that is f holds to the precision that was asked for.
        return {Splitting(engine).prox_f(no_step, engine.converted(w.x)), engine.converted(w.y)};
    const std::array x{as_written_(working_->read(w.x, {0, 1})), working_->read(w.x, {.begin = 1})};
    return {engine.load(Side::primal, x), engine.converted(w.y)};
}

/// What the run holds in f32 is freed as it goes.
bool Precisions::has_room_for_f64() const {
    return fits_in_memory(plan_.bytes(static_cast<double>(working_->shape(Side::primal).size()),
                                      static_cast<double>(working_->shape(Side::dual).size())));
}

std::unique_ptr<Engine> Precisions::work_in_f64() {
    working_->free_memory(/*plugins_too=*/true);
    precise();
    return std::exchange(working_, std::move(second_));
}

} // namespace proxkit::detail
