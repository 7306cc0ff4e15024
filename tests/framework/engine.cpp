#include "support/support.hpp"

#include <proxkit/plugin.hpp>

// The engine reorders, fuses and overwrites. These tests give it random programs, and compare with
// the same algebra done one whole array at a time.

namespace proxkit::testing {
namespace {

/// A problem's plugins, called on whole arrays with plain loops between them.
class PlainAlgebra {
public:
    using Vector = Values;

    explicit PlainAlgebra(const Problem& problem)
        : f_(registry().function<double>(problem.f, *problem.shape)) {
        for (const Term& term : problem.terms) {
            maps_.push_back(registry().linear_operator<double>(term.A, problem.shape));
            gs_.push_back(registry().function<double>(term.g, maps_.back()->range()));
            dual_size += maps_.back()->range().size();
        }
    }

    static Values mix(double a, const Values& u, double b, const Values& v) {
        Values sum(u.size());
        std::ranges::transform(u, v, sum.begin(),
                               [=](double p, double q) { return a * p + b * q; });
        return sum;
    }
    static Values mix(const Values& u, const Values& v, const Values& w) {
        return mix(1, mix(0.5, u, 0.3, v), -0.2, w);
    }
    [[nodiscard]] Values map(const Values& x) const {
        Values y(dual_size);
        over_terms(y, [&](std::size_t i, std::span<double> part) { maps_[i]->apply(x, part); });
        return y;
    }
    [[nodiscard]] Values map_back(Values y) const {
        Values total(f_->shape().size()), x = total;
        over_terms(y, [&](std::size_t i, std::span<double> part) {
            maps_[i]->adjoint(part, x);
            total = mix(1, total, 1, x);
        });
        return total;
    }
    [[nodiscard]] Values ascend(const Values& y, const Values& x) const {
        return mix(1, y, 0.3, map(x));
    }
    [[nodiscard]] Values dual_step(const Values& y, const Values& x) const {
        return dual_prox(mix(1, y, 0.7, map(x)));
    }
    [[nodiscard]] Values descend(const Values& x, const Values& y) const {
        return mix(1, x, -0.3, map_back(y));
    }
    [[nodiscard]] Values primal_prox(Values x) const {
        f_->prox(0.7, x, x);
        return x;
    }
    [[nodiscard]] Values dual_prox(Values y) const {
        over_terms(y, [&](std::size_t i, std::span<double> part) {
            gs_[i]->prox_conjugate(0.7, part, part);
        });
        return y;
    }
    static double cosine(const Values& u, const Values& v) {
        const Values gap = mix(1, u, -1, v);
        return dot(u, v) / (1 + dot(u, u) + dot(gap, gap));
    }

    std::size_t dual_size = 0;

private:
    template <class Visit>
    void over_terms(Values& y, const Visit& visit) const {
        for (std::size_t i = 0, done = 0; i < maps_.size(); done += maps_[i++]->range().size())
            visit(i, std::span(y).subspan(done, maps_[i]->range().size()));
    }

    std::unique_ptr<ProxFunction<double>> f_;
    std::vector<std::unique_ptr<ProxFunction<double>>> gs_;
    std::vector<std::unique_ptr<LinearOperator<double>>> maps_;
};

/// The same calls, recorded.
struct LazyAlgebra {
    using Vector = proxkit::Vector;
    const Splitting& s;

    static Vector mix(double a, const Vector& u, double b, const Vector& v) {
        return a * u + b * v;
    }
    static Vector mix(const Vector& u, const Vector& v, const Vector& w) {
        return 0.5 * u + 0.3 * v - 0.2 * w;
    }
    [[nodiscard]] Vector map(const Vector& x) const { return s.A(x); }
    [[nodiscard]] Vector map_back(const Vector& y) const { return s.At(y); }
    [[nodiscard]] Vector ascend(const Vector& y, const Vector& x) const {
        return s.plus_A(y, 0.3, x);
    }
    [[nodiscard]] Vector dual_step(const Vector& y, const Vector& x) const {
        return s.ascend(y, 0.7, x);
    }
    [[nodiscard]] Vector descend(const Vector& x, const Vector& y) const {
        return s.plus_At(x, -0.3, y);
    }
    [[nodiscard]] Vector primal_prox(const Vector& x) const { return s.prox_f(0.7, x); }
    [[nodiscard]] Vector dual_prox(const Vector& y) const { return s.prox_g_conjugate(0.7, y); }
    static double cosine(const Vector& u, const Vector& v) {
        const Sum product = proxkit::dot(u, v), size = squared_norm(u),
                  gap = squared_distance(u, v);
        return product.value() / (1 + size.value() + gap.value());
    }
};

/// Three primal and three dual vectors, and random operations among them.
template <class Algebra>
struct RandomProgram {
    using Vector = typename Algebra::Vector;
    std::array<Vector, 3> xs, ys;
    Random random;

    void step(const Algebra& algebra) {
        for (int i = 0; i < 7; ++i)
            operate(algebra);
        xs[0] = algebra.primal_prox(Algebra::mix(xs[0], xs[1], xs[2]));
        ys[0] = algebra.dual_prox(Algebra::mix(ys[0], ys[1], ys[2]));
    }

    void operate(const Algebra& algebra) {
        const std::size_t to = random.below(3), a = random.below(3), b = random.below(3);
        switch (random.below(9)) {
        case 0:
            xs[to] = Algebra::mix(1.5, xs[a], -0.5, xs[b]);
            break;
        case 1:
            ys[to] = Algebra::mix(1.5, ys[a], -0.5, ys[b]);
            break;
        case 2:
            ys[to] = algebra.map(xs[a]);
            break;
        case 3:
            xs[to] = algebra.map_back(ys[a]);
            break;
        case 4:
            ys[to] = algebra.dual_prox(algebra.ascend(ys[a], xs[b]));
            break;
        case 7:
            ys[to] = algebra.dual_step(ys[a], xs[b]);
            break;
        case 5:
        case 6:
            xs[to] = algebra.descend(xs[a], ys[b]);
            break;
        default:
            if (a == 0)
                xs[to] = Algebra::mix(1, xs[to], Algebra::cosine(ys[to], ys[b]), xs[b]);
        }
    }
};

class RandomScheme final : public Scheme {
public:
    RandomScheme(const Setup& setup, std::uint64_t seed)
        : Scheme(setup), program_{{x, x, x}, {y, y, y}, Random(seed)} {}

    Step step() override {
        program_.step({*this});
        return {{x, y}, {program_.xs[0], program_.ys[0]}};
    }

private:
    RandomProgram<LazyAlgebra> program_;
};

Spec random_scheme(std::uint64_t seed) {
    Spec spec("random");
    spec.plugin = std::make_shared<const Plugin>(
        Plugin{Kind::scheme, {"random", ""}, [seed](const Setup& setup) {
                   return std::make_unique<RandomScheme>(setup, seed);
               }});
    return spec;
}

/// With and without whole-array calls, stencils and several terms; of one tile and of hundreds;
/// on sizes that are no multiple of a vector's width.
std::vector<Problem> awkward_problems() {
    const Term tv{"group-norm", "gradient"};
    const Term colour{{"group-norm", {{"coupled", true}}},
                      {"gradient", {{"boundary", "neumann"}, {"channels", true}}}};
    const Spec fit("squared-l2", {{"center", 0.5}, {"weight", 2}});
    const Spec plane("affine",
                     {{"A", Spec("hadamard", {{"rows", Array(Values{0, 5})}})}, {"b", 1}});
    const auto uneven = [](const char* boundary, const Values& spacing) {
        return Term{{"group-norm", {{"weight", 0.3}}},
                    {"gradient", {{"boundary", boundary}, {"spacing", Array(spacing)}}}};
    };
    return {{fit, {tv}, Shape{331, 131}},
            {plane, {uneven("neumann", {2, 0.5}), {"l1"}}, Shape{301, 128}},
            {fit, {uneven("neumann", {1, 2, 3})}, Shape{31, 23, 37}},
            {fit, {uneven("periodic", {1, 2, 3})}, Shape{40, 5, 64}},
            {plane, {tv, tv}, Shape{64, 64}},
            {plane, {tv}, Shape{67, 517}},
            {"l1", {colour, {fit}}, Shape{101, 83, 3}},
            {"group-norm", {{"l1", "gradient"}, {fit, "hadamard"}}, Shape{19, 23, 29}},
            {fit, {{"group-norm", "hadamard"}}, Shape{5003}},
            {fit, {tv}, Shape{3, 5}}};
}

TEST_CASE("random programs give what whole arrays give, and the same bits on any threads") {
    std::uint64_t seed = 0;
    for (const Problem& problem : awkward_problems())
        for (int round = 0; round < 3; ++round) {
            INFO(problem.shape->text(), ", round ", round);
            const PlainAlgebra algebra(problem);
            Random random(++seed);
            const Values x = values_of(random_array(*problem.shape, random));
            const Values y = values_of(random_array({algebra.dual_size}, random));
            RandomProgram<PlainAlgebra> plain{{x, x, x}, {y, y, y}, Random(seed)};
            constexpr std::size_t steps = 5;
            for (std::size_t k = 0; k < steps; ++k)
                plain.step(algebra);

            const auto run = [&](const Registry& plugins, Precision precision,
                                 std::size_t threads) {
                Solver solver(plugins, problem,
                              {.scheme = random_scheme(seed),
                               .precision = precision,
                               .threads = threads,
                               .x0 = Array(x),
                               .y0 = Array(y)});
                solver.step(steps);
                return std::pair(values_of(solver.x()), values_of(solver.y()));
            };
            const Registry& plugins = registries()[round % registries().size()];
            for (const auto& [precision, tolerance] :
                 {std::pair(Precision::f64, 1e-12), std::pair(Precision::f32, 1e-4)}) {
                const auto alone = run(plugins, precision, 1);
                CHECK(relative_error(alone.first, plain.xs[0]) < tolerance);
                CHECK(relative_error(alone.second, plain.ys[0]) < tolerance);
                CHECK((run(plugins, precision, 2) == alone));
                CHECK((run(plugins, precision, 5) == alone));
            }
        }
}

} // namespace
} // namespace proxkit::testing
