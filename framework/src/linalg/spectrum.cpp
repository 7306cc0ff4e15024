#include "spectrum.hpp"

#include "base/tiling.hpp"
#include "lanczos.hpp"
#include "rows.hpp"
#include "service.hpp"

#include <proxkit/detail/extremes.hpp>
#include <proxkit/detail/random.hpp>
#include <proxkit/parallel.hpp>
#include <proxkit/splitting.hpp>

#include <algorithm>

namespace proxkit::detail {
namespace {

template <Real T>
std::vector<T> gram_times(const LinearOperator<T>& map, std::vector<T> x) {
    std::vector<T> image(map.range().size());
    map.apply(x, image);
    map.adjoint(image, x);
    return x;
}

/// Each verdict asks again, so it is kept where its memory does not matter.
std::optional<Symbol> symbol_of(const Engine& engine, std::size_t link) {
    const auto ask = [&] {
        std::optional<Symbol> symbol;
        engine.with_model([&](const auto& model) { symbol = model.operators[link]->symbol(); });
        return symbol;
    };
    return engine.is_light() ? engine.facts().symbols.of({engine.precision(), link}, ask) : ask();
}

template <class Rule>
Array mapped(const Array& gains, const Rule& rule) {
    Doubles values(gains.size());
    for (std::size_t k = 0; k < values.size(); ++k)
        values[k] = rule(gains[k]);
    return {gains.shape(), std::move(values)};
}

template <Real T, Real Gain>
void add_to(std::span<T> sums, double weight, const Gain* gains) {
    const auto factor = static_cast<std::common_type_t<T, Gain>>(weight);
#pragma omp simd
    for (std::size_t k = 0; k < sums.size(); ++k)
        sums[k] += static_cast<T>(factor * gains[k]);
}

/// To four binary digits.
double rounded_down(double value) {
    int exponent = 0;
    const double digits = std::floor(16 * std::frexp(value, &exponent));
    return std::ldexp(digits, exponent - 4);
}

/// As a pseudo-inverse does.
template <Real T>
void invert(std::span<T> values) {
#pragma omp simd
    for (std::size_t k = 0; k < values.size(); ++k) {
        const bool is_regular = values[k] > std::numeric_limits<T>::min();
        values[k] = (is_regular ? T(1) : T(0)) / (is_regular ? values[k] : T(1));
    }
}

/// AB
template <Real T>
class Product final : public LinearOperator<T> {
public:
    Product(const LinearOperator<T>& a, const LinearOperator<T>& b)
        : LinearOperator<T>(b.domain(), a.range()), a_(a), b_(b), between_(b.range().size()) {}

private:
    void do_apply(std::span<const T> x, std::span<T> out) const override {
        b_.apply(x, between_.span());
        a_.apply(between_.span(), out);
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        a_.adjoint(y, between_.span());
        b_.adjoint(between_.span(), out);
    }

    const LinearOperator<T>&a_, &b_;
    Buffer<T> between_;
};

} // namespace

Spectrum::Spectrum(Engine& engine, const Symbol& first)
    : engine_(&engine), basis_(first.basis), grid_(first.grid), gains_(engine.parts(Side::dual)),
      shares_(gains_.size(), 1) {}

bool Spectrum::is_any_approximate(const Engine& engine) {
    for (std::size_t link = 0; link < engine.maps().size(); ++link)
        if (!engine.maps()[link].traits.local &&
            symbol_of(engine, link).value_or(Symbol()).is_approximate)
            return true;
    return false;
}

std::optional<Spectrum> Spectrum::of(Engine& engine, bool is_rough) {
    if (!is_offered(engine.registry(), Service::filter) || engine.parts(Side::primal) > 1)
        return {};
    std::vector<std::optional<Symbol>> symbols(engine.maps().size());
    for (std::size_t link = 0; link < symbols.size(); ++link) {
        std::optional<Symbol> symbol = symbol_of(engine, link);
        if (!symbol || (symbol->is_approximate && !is_rough))
            continue;
        if (symbol->is_approximate) {
            const double factor =
                std::pow(engine.facts().norms[link], 2) / extremes_of(symbol->gains).most;
            symbol->gains = mapped(symbol->gains, [&](double gain) { return factor * gain; });
        }
        symbols[link] = std::move(symbol);
    }
    const auto first = std::ranges::find_if(symbols, [](auto& each) { return each.has_value(); });
    if (first == symbols.end())
        return {};

    Spectrum spectrum(engine, first->value());
    for (std::size_t i = 0; i < symbols.size(); ++i) {
        const std::optional<Symbol>& symbol = symbols[i];
        if (symbol && symbol->basis == spectrum.basis_ && symbol->grid == spectrum.grid_)
            spectrum.gains_[i] = symbol->gains;
        else if (is_isometry(engine, i))
            spectrum.gains_[i] = Array(Doubles{1});
    }
    return spectrum;
}

std::optional<Spectrum> Spectrum::above(Engine& engine) {
    const std::vector<Map>& maps = engine.maps();
    std::optional<Spectrum> spectrum;
    for (std::size_t link = 0; link < maps.size() && !spectrum; ++link)
        if (maps[link].block == 0 && symbol_factor(engine, link) > 0)
            spectrum = Spectrum(engine, symbol_of(engine, link).value_or(Symbol()));
    if (!spectrum)
        return {};

    const Splitting splitting(engine);
    for (std::size_t link = 0; link < maps.size(); ++link) {
        if (maps[link].block > 0)
            continue;
        const std::size_t term = maps[link].term;
        const std::optional<Symbol> symbol = symbol_of(engine, link);
        Array& gains = spectrum->gains_[term] =
            Array(Doubles{std::pow(engine.facts().norms[link], 2)});
        if (symbol && symbol->basis == spectrum->basis_ && symbol->grid == spectrum->grid_ &&
            !symbol->gains.empty())
            gains = symbol->gains.as<double>();
        else
            continue;
        if (symbol->is_approximate)
            gains = mapped(gains, [c = symbol_factor(engine, link)](double a) { return c * a; });
    }
    // ‖Σ aᵦ‖² ≤ (Σ nᵦ)·Σ ‖aᵦ‖²/nᵦ, for any nᵦ > 0.
    for (std::size_t term = 0; term < splitting.terms(); ++term) {
        double sum = 0;
        for (std::size_t block = 0; block < splitting.blocks(); ++block)
            sum += splitting.norm(term, block);
        spectrum->shares_[term] = splitting.norm(term, 0) > 0 ? sum / splitting.norm(term, 0) : 0;
    }
    return spectrum;
}

double Spectrum::symbol_factor(Engine& engine, std::size_t link) {
    return engine.facts().symbol_factors.of(link, [&] { return factor_that_bounds(engine, link); });
}

double Spectrum::factor_that_bounds(Engine& engine, std::size_t link) {
    if (engine.maps()[link].traits.local || !is_offered(engine.registry(), Service::filter))
        return 0;
    const std::optional<Symbol> symbol = symbol_of(engine, link);
    if (!symbol || !symbol->is_approximate)
        return 0;
    const Spec whitening = Spectrum(engine, *symbol).filter(mapped(symbol->gains, [](double gain) {
        return 1 / std::sqrt(gain);
    }));
    double norm = 0;
    engine.with_model([&]<Real T>(const Model<T>& model) {
        const LinearOperator<T>& map = *model.operators[link];
        norm = rough_norm_bound(
            Product<T>(map, *engine.registry().linear_operator<T>(whitening, map.domain())));
    });
    return norm * norm;
}

bool Spectrum::measure_the_rest() {
    const bool is_real = !engine_->spaces()[0].shape.is_complex();
    for (std::size_t i = 0; i < gains_.size(); ++i) {
        if (!has(i) && is_real)
            engine_->with_model([&](const auto& model) {
                gains_[i] = engine_->facts().gains.of(
                    {engine_->precision(), i}, [&] { return measured(*model.operators[i]); });
            });
        if (!has(i))
            return false;
    }
    return true;
}

/// If Q diagonalises AᵀA, its eigenvalues are QAᵀAQᵀ1. A random vector tells whether it does.
template <Real T>
Array Spectrum::measured(const LinearOperator<T>& map) const {
    const Registry& registry = engine_->registry();
    const Service transform =
        basis_ == Symbol::Basis::fourier ? Service::fourier_transform : Service::cosine_transform;
    if (!is_offered(registry, transform))
        return {};
    const auto basis = registry.linear_operator<T>(offered(registry, transform), grid_);
    const std::size_t sites = grid_.size(), channels = map.domain().size() / sites;
    const std::size_t parts = basis->range().size() / sites;

    std::vector<T> spectrum(sites * parts), plane(sites), x(map.domain().size());
    for (std::size_t k = 0; k < sites; ++k)
        spectrum[k * parts] = 1;
    basis->adjoint(spectrum, plane);
    for (std::size_t k = 0; k < sites; ++k)
        x[k * channels] = plane[k];
    x = gram_times(map, std::move(x));
    for (std::size_t k = 0; k < sites; ++k)
        plane[k] = x[k * channels];
    basis->apply(plane, spectrum);
    Doubles values(sites);
    for (std::size_t k = 0; k < sites; ++k)
        values[k] = std::max<double>(spectrum[k * parts], 0);
    const double largest = std::ranges::max(values);
    if (!std::isfinite(largest))
        return {};
    const Array gains(grid_, std::move(values));

    Random random(4);
    std::ranges::generate(x, [&] { return static_cast<T>(random.uniform() - 0.5); });
    std::vector<T> filtered(x.size());
    registry.linear_operator<T>(filter(gains), map.domain())->apply(x, filtered);
    x = gram_times(map, std::move(x));
    const double slack = 1000 * std::numeric_limits<T>::epsilon() * largest;
    const auto agree = [&](double a, double b) { return std::abs(a - b) <= slack; };
    return std::ranges::equal(x, filtered, agree) ? gains : Array();
}

double Spectrum::least_gain(std::size_t term) const {
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t k = 0; k < gains_[term].size(); ++k)
        least = gains_[term][k] > 0 ? std::min(least, gains_[term][k]) : least;
    return std::sqrt(least);
}

Spec Spectrum::filter(const Array& gains) const {
    return offered(
        engine_->registry(), Service::filter,
        {{"gains", gains}, {"basis", basis_ == Symbol::Basis::fourier ? "fourier" : "cosine"}});
}

double Spectrum::of_constants(std::span<const double> weights) const {
    double sum = 0;
    for (std::size_t i = 0; i < gains_.size(); ++i)
        sum += has(i) ? weights[i] * gains_[i][0] : 0;
    return sum;
}

void Spectrum::factor(std::span<const double> shifts, std::span<const double> weights,
                      double of_constants) {
    const Splitting splitting(*engine_);
    other_inverses_.assign(1, 1);
    for (std::size_t block = 1; block < splitting.blocks(); ++block) {
        double sum = shifts[block];
        for (std::size_t i = 0; i < splitting.terms(); ++i)
            for (std::size_t other = 0; other < splitting.blocks(); ++other)
                sum += weights[i] * splitting.norm(i, block) * splitting.norm(i, other);
        other_inverses_.push_back(1 / sum);
    }
    make_inverse(shifts[0], weights, of_constants, /*is_last=*/false);
}

/// The next frame or channel has nearly the same M. With the ratios of its coefficients rounded
/// down it has the very same, and so can take this filter.
void Spectrum::factor_below(double shift, std::span<const double> weights, double of_constants) {
    Doubles key(weights.begin(), weights.end());
    key.insert(key.end(), {shift, of_constants});
    unit_ = std::ranges::max(key);
    for (double& ratio : key)
        ratio = rounded_down(ratio / unit_);
    key.push_back(engine_->epsilon());
    const std::shared_ptr<const Facts> facts = engine_->share_facts();
    inverse_ = facts->filter.take(key);
    if (!inverse_)
        make_inverse(key[weights.size()], std::span(key).first(weights.size()),
                     key[weights.size() + 1], /*is_last=*/true);
    if (const Component* filter = inverse_.get(); engine_->is_light())
        inverse_ = {filter, [facts, key, own = inverse_](const Component* /*filter*/) {
                        facts->filter.put_back(key, own);
                    }};
}

void Spectrum::make_inverse(double shift, std::span<const double> weights, double of_constants,
                            bool is_last) {
    inverse_.reset();
    engine_->with_model([&]<Real T>(const Model<T>& /*model*/) {
        const auto inverses = std::make_shared<Buffer<T>>(grid_.size());
        parallel_ranges(grid_.size(), whole_call_width, [&](std::size_t begin, std::size_t end) {
            const std::span<T> sums = inverses->span().subspan(begin, end - begin);
            double common = shift;
            for (std::size_t i = 0; i < gains_.size(); ++i)
                common += gains_[i].size() == 1 ? shares_[i] * weights[i] * gains_[i][0] : 0;
            std::ranges::fill(sums, static_cast<T>(common));
            sums[0] += static_cast<T>(begin == 0 ? of_constants : 0);
            for (std::size_t i = 0; i < gains_.size(); ++i)
                if (gains_[i].size() > 1 && gains_[i].precision() == Precision::f32)
                    add_to(sums, shares_[i] * weights[i], &gains_[i].values<float>()[begin]);
                else if (gains_[i].size() > 1)
                    add_to(sums, shares_[i] * weights[i], &gains_[i].values<double>()[begin]);
            invert(sums);
        });
        if (is_last)
            std::ranges::fill(gains_, Array());
        inverse_ = engine_->registry().linear_operator<T>(
            filter({grid_, inverses->data(), inverses}), engine_->spaces()[0].shape);
    });
}

Vector Spectrum::solve(const Vector& v) const {
    engine_->finish();
    Vector result = engine_->blank(Side::primal);
    engine_->with_model([&]<Real T>(const Model<T>& /*model*/) {
        static_cast<const LinearOperator<T>&>(*inverse_).apply(engine_->storage<T>(v),
                                                               engine_->storage<T>(result));
    });
    if (other_inverses_.size() < 2)
        return result / unit_;
    const Vector others = Factor(other_inverses_) * v;
    for (std::size_t block = 1; block < other_inverses_.size(); ++block)
        engine_->program.set_node(result.handle().id(), block,
                                  engine_->program.node_of(others.handle().id(), block));
    return result;
}

} // namespace proxkit::detail
