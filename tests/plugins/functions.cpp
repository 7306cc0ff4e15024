#include "catalogue.hpp"

#include <numbers>
#include <numeric>

namespace proxkit::catalogue_tests {
namespace {

struct ClosedForm {
    const char* spec;
    Shape shape;
    Values v;
    double step;
    Values prox;
    double value = 0; ///< At the prox.
};

void check_closed_forms(const std::vector<ClosedForm>& table) {
    for (const ClosedForm& row : table) {
        INFO(std::string(row.spec));
        check_prox(function_spec(row.spec), row.shape, row.v, row.step, row.prox, row.value);
    }
}

double value_of(const std::string& text, const Values& u) {
    return registry().function<double>(function_spec(text), {u.size()})->value(u);
}

TEST_CASE("each separable function has the prox and value of its closed form") {
    check_closed_forms({
        {"zero", {2}, {1, -2}, 0.5, {1, -2}},
        {"l1", {3}, {3, -0.25, -2}, 0.5, {2.5, 0, -1.5}, 4},
        {"squared-l2", {2}, {3, -6}, 0.5, {2, -4}, 10},
        {"box(lower=-1, upper=[2, 2, 5])", {3}, {-3, 0.5, 7}, 2, {-1, 0.5, 5}},
        {"non-negative", {3}, {-3, 0, 7}, 2, {0, 0, 7}},
        {"point(at=[1, -2])", {2}, {5, 5}, 2, {1, -2}},
        {"linf-ball(radius=2)", {3}, {-3, 1, 7}, 2, {-2, 1, 2}},
        {"huber(delta=2)", {2}, {1.5, -7}, 0.5, {1, -6}, 10.5},
        {"elastic-net(l1=2, l2=4)", {3}, {7, -0.5, -4}, 0.5, {2, 0, -1}, 16},
        {"elastic-net(l1=2, l2=0)", {2}, {7, -0.5}, 0.5, {6, 0}, 12},
        {"hinge", {2}, {-1, 3}, 0.5, {-0.5, 3}, 1.5},
        {"hinge(labels=[1, 1, -1, -1])", {4}, {2, 0.75, 1, -3}, 0.5, {2, 1, 0.5, -3}, 1.5},
        {"kullback-leibler(counts=[4, 0, 0, 1])",
         {4},
         {1, 3, 0.5, -2.75},
         1,
         {2, 2, 0, 0.25},
         6 * std::numbers::ln2 - 0.75},
        {"group-norm", {2, 3}, {3, 0, 0.3, 4, 0, 0.4}, 1, {2.4, 0, 0, 3.2, 0, 0}, 4},
        {"group-norm(coupled=1)", {2, 1, 2}, {1, 2, 2, 4}, 1, {0.8, 1.6, 1.6, 3.2}, 4},
    });
}

TEST_CASE("each function of a whole array has the prox and value of its closed form") {
    check_closed_forms({
        {"l2", {2}, {3, 4}, 2, {1.8, 2.4}, 3},
        {"l2", {2}, {3, 4}, 6, {0, 0}},
        {"l2-ball(radius=2.5)", {2}, {3, 4}, 2, {1.5, 2}},
        {"l2-ball(radius=0)", {2}, {0, 0}, 2, {0, 0}},
        {"linf", {3}, {5, -4, 1}, 2, {3.5, -3.5, 1}, 3.5},
        {"linf", {3}, {5, -4, 1}, 11, {0, 0, 0}},
        {"l1-ball(radius=2)", {3}, {5, -4, 1}, 3, {1.5, -0.5, 0}},
        {"l1-ball(radius=0)", {3}, {5, -4, 1}, 3, {0, 0, 0}},
        {"simplex(total=2)", {3}, {5, 4, -1}, 3, {1.5, 0.5, 0}},
        {"simplex", {4}, {-3, -3, -3, -3}, 3, {0.25, 0.25, 0.25, 0.25}},
        {"half-space(normal=[3, 4], offset=5)", {2}, {6, 8}, 2, {0.6, 0.8}},
        {"half-space(normal=1)", {2}, {1, -2}, 2, {1, -2}},
        {"affine(A=matrix(data=[[0.6, 0.8]]), b=5)", {2}, {1, -0.75}, 2, {4, 3.25}},
        {"nuclear", {2, 3}, {3, 0, -0.8, 4, 0, 0.6}, 2, {1.8, 0, 0, 2.4, 0, 0}, 3},
        {"nuclear", {3, 2}, {3, 4, 0, 0, -0.8, 0.6}, 0.5, {2.7, 3.6, 0, 0, -0.4, 0.3}, 5},
        {"nuclear", {2, 2}, {1, 2, 3, 4}, 6, {0, 0, 0, 0}},
    });
}

TEST_CASE("complex data keeps its phase") {
    const Shape two = complex_shape({2});
    check_closed_forms({
        {"l1", two, {3, 4, 0, 0}, 1, {2.4, 3.2, 0, 0}, 4},
        {"huber(delta=2)", two, {3, 4, 0, -1.5}, 0.5, {2.4, 3.2, 0, -1}, 6.5},
        {"elastic-net", two, {3, 4, 0.3, 0.4}, 1, {1.2, 1.6, 0, 0}, 4},
        {"linf-ball(radius=2)", two, {3, 4, 1, 0}, 1, {1.2, 1.6, 1, 0}},
        {"l1-ball(radius=2)", two, {3, 4, 0, -4}, 1, {0.9, 1.2, 0, -0.5}},
        {"linf", two, {3, 4, 0, -4}, 2, {2.1, 2.8, 0, -3.5}, 3.5},
        {"point(at=2)", two, {3, 4, 0, -4}, 2, {2, 0, 2, 0}},
        {"group-norm", two, {1, 2, 2, 4}, 1, {0.8, 1.6, 1.6, 3.2}, 4},
        {"nuclear",
         complex_shape({2, 2}),
         {0, 3, -0.8, 0, 0, 4, 0.6, 0},
         0.5,
         {0, 2.7, -0.4, 0, 0, 3.6, 0.3, 0},
         5},
    });
}

TEST_CASE("the calculus rules give the closed forms of what they build") {
    check_closed_forms({
        {"l1(weight=4, center=[1, 2])", {2}, {7, 3}, 0.5, {5, 2}, 16},
        {"l1(weight=[4, 0, 1], center=1)", {3}, {7, 3, 1.25}, 0.5, {5, 3, 1}, 16},
        {"l1(weight=[1, 0])", complex_shape({2}), {3, 4, 1, 2}, 1, {2.4, 3.2, 1, 2}, 4},
        {"l1(weight=[[1], [2]])", {2, 2}, {5, 5, 5, 5}, 1, {4, 4, 3, 3}, 20},
        {"l1(weight=[1, 2])", {2, 2}, {5, 5, 5, 5}, 1, {4, 3, 4, 3}, 20},
        {"squared-l2(weight=[2, 6], center=[1, 0])", {2}, {5, 8}, 0.5, {3, 2}, 16},
        {"hinge(labels=[1, -1], weight=[2, 8])", {2}, {-2, 1}, 0.5, {-1, -1}, 4},
        {"kullback-leibler(counts=[4, 1], weight=[2, 0], center=-1)",
         {2},
         {0, -5},
         0.5,
         {1, -5},
         8 * std::numbers::ln2 - 4},
        {"group-norm(weight=[2, 0, 9])", {2, 3}, {3, 1, 3, 4, 2, 4}, 1, {1.8, 1, 0, 2.4, 2, 0}, 6},
        {"l2-ball(radius=2.5, center=[1, 1], weight=3)", {2}, {4, 5}, 2, {2.5, 3}},
        {"conjugate(of=l1(weight=2))", {2}, {5, -1}, 3, {2, -1}},
        {"conjugate(of=elastic-net(l1=2, l2=4))", {2}, {5, 1}, 2, {4, 1}, 0.5},
        {"conjugate(of=conjugate(of=l2))", {2}, {3, 4}, 2, {1.8, 2.4}, 3},
        {"precomposed(of=l1, A=matrix(data=[[0.6, 0.8]]))", {2}, {7, 1}, 1, {6.4, 0.2}, 4},
        {"precomposed(of=l1, A=matrix(data=[[0.6, 0.8], [-0.8, 0.6]]))",
         {2},
         {2.6, 4.3},
         1,
         {2.4, 3.2},
         4},
        {"precomposed(of=l2-ball(center=[1, 1]), A=select(data=[1, 0, 1]))",
         {3},
         {4, 9, 5},
         2,
         {1.6, 9, 1.8}},
    });
}

TEST_CASE("group-norm shrinks each group of a large array by its own weight") {
    for (const Shape& shape : {Shape{2, 17001, 1}, Shape{3, 37, 1}, Shape{2, 5701, 3},
                               complex_shape({2, 37, 1}), complex_shape({2, 19, 2})}) {
        const std::size_t groups = shape[1], sites = shape.size() / shape[0],
                          granule = sites / groups;
        const Values v = random_values(shape);
        for (const bool weighted : {false, true}) {
            Values weights(groups), lengths(groups), p = v;
            for (std::size_t i = 0; i < v.size(); ++i)
                lengths[i % sites / granule] = std::hypot(lengths[i % sites / granule], v[i]);
            double value = 0;
            for (std::size_t j = 0; j < groups; ++j) {
                weights[j] = weighted ? double(j % 5) : 1;
                value += weights[j] * std::max(lengths[j] - 0.7 * weights[j], 0.0);
            }
            for (std::size_t i = 0; i < v.size(); ++i)
                p[i] *= std::max(
                    1 - 0.7 * weights[i % sites / granule] / lengths[i % sites / granule], 0.0);
            check_prox(
                {"group-norm",
                 {{"coupled", true}, {"weight", weighted ? Value(Array(weights)) : Value(1)}}},
                shape, v, 0.7, p, value);
        }
    }
}

TEST_CASE("each entry of a large array meets its own count and weight") {
    const Shape shape{20011};
    Values counts, weights, p, v;
    double value = 0;
    for (std::size_t i = 0; i < shape.size(); ++i) {
        const double b = counts.emplace_back(1 + i % 7), w = weights.emplace_back(1 + i % 3),
                     u = p.emplace_back(1 + i % 11);
        v.push_back(u + 0.5 * w * (1 - b / u)); // The optimality condition.
        value += w * (u - b + b * std::log(b / u));
    }
    check_prox({"kullback-leibler", {{"counts", Array(counts)}, {"weight", Array(weights)}}}, shape,
               v, 0.5, p, value);
}

TEST_CASE("the simplex projection of a large array is the one that sorting finds") {
    const Values v = random_values({20011});
    Values sorted = v;
    std::ranges::sort(sorted, std::greater());
    for (const double total : {1.0, 300.0, 1e6}) {
        double sum = 0, level = sorted[0] - total;
        for (std::size_t k = 0; k < sorted.size(); ++k) {
            sum += sorted[k];
            level = std::max(level, (sum - total) / double(k + 1));
        }
        const Values p =
            tabulate({v.size()}, [&](std::size_t i) { return std::max(v[i] - level, 0.0); });
        check_prox({"simplex", {{"total", total}}}, {v.size()}, v, 2, p, 0);
    }
}

TEST_CASE("a constraint accepts its projection of a distant point, and about a distant center") {
    for (const char* text :
         {"simplex", "l1-ball", "half-space(normal=1)", "l2-ball(radius=1e-3, center=1e3)",
          "linf-ball(radius=1e-3, center=777.7)",
          "precomposed(of=l2-ball(radius=1e-3), A=select(data=[0, 1, 1])*dct)"})
        in_every_build([&]<Real T>(const Registry& level, T) {
            INFO(std::string(text));
            const auto h = level.function<T>(function_spec(text), {3});
            std::vector<T> u{T(1e6 + 0.3), T(1e6), T(-1e5)};
            CHECK(std::isinf(h->value(u)));
            h->prox(1, u, u);
            CHECK(h->value(u) == 0);
        });
}

TEST_CASE("a function is infinite just outside its domain") {
    for (const char* text :
         {"non-negative", "point(at=[1, 0])", "simplex", "l1-ball", "l2-ball", "box(lower=0)",
          "half-space(normal=[0, -1])", "kullback-leibler(counts=0)", "kullback-leibler(counts=2)",
          "linf-ball(center=1)", "conjugate(of=l2)"}) {
        INFO(std::string(text));
        CHECK(std::isinf(value_of(text, {1, -1e-6})));
    }
    CHECK(std::isinf(value_of("kullback-leibler(counts=2)", {0})));
}

TEST_CASE("a weight of 0 switches a function off, even where it is infinite") {
    CHECK(value_of("non-negative(weight=0)", {-1, 2}) == 0);
    CHECK(value_of("non-negative(weight=[0, 1])", {-1, 2}) == 0);
}

TEST_CASE("the calculus rules carry strong convexity and indicators along") {
    const auto traits = [](const char* text) {
        return registry().function<double>(function_spec(text), {2})->traits();
    };
    CHECK(traits("elastic-net(l2=3, weight=2, center=1)").strong_convexity == 6);
    CHECK(traits("squared-l2(weight=[2, 4])").strong_convexity == 2);
    CHECK(traits("squared-l2(weight=[2, 4])").conjugate_strong_convexity == 0.25);
    CHECK(traits("conjugate(of=huber(weight=4))").strong_convexity == 0.25);
    CHECK(traits("precomposed(of=squared-l2, A=dct)").strong_convexity == 1);
    CHECK(traits("precomposed(of=squared-l2, A=select(data=[1, 0]))").strong_convexity == 0);
    CHECK(traits("conjugate(of=l1(weight=2))").indicator);
    CHECK_FALSE(traits("conjugate(of=l1(center=1))").indicator);
    CHECK_FALSE(traits("conjugate(of=l2-ball)").indicator);
}

/// u², which says nothing of its conjugate, y²/4.
class Square final : public ProxFunction<double> {
public:
    explicit Square(const Setup& setup) : ProxFunction(setup.shape()) {}

private:
    double do_value(Tile<const double> u) const override {
        return std::inner_product(u.data, u.data + u.width, u.data, 0.0);
    }
    void do_prox(double step, Tile<const double> v, Tile<double> out) const override {
        std::ranges::transform(v.plane(), out.data, [=](double a) { return a / (1 + 2 * step); });
    }
};

TEST_CASE("conjugate estimates a value that its function does not know, and warns") {
    const auto make = [](const Setup& setup) { return std::make_unique<Square>(setup); };
    Spec square("square");
    square.plugin = std::make_shared<Plugin>(Plugin{Kind::function, {"square", "Σ uᵢ²"}, make});
    std::string warning;
    const Registry watched = registry().notifying([&](const std::string& text) { warning = text; });
    const auto h = watched.function<double>({"conjugate", {{"of", square}}}, {2});
    CHECK(h->value(Values{2, -4}) == doctest::Approx(5).epsilon(1e-10));
    check_mentions(warning, "estimate");
}

TEST_CASE("a function refuses what it cannot mean, and says why") {
    check_mentions(function_refusal("hinge(labels=[1, 0])", {2}), "labels holds 0");
    check_mentions(function_refusal("kullback-leibler(counts=-1)", {2}), "counts");
    check_mentions(function_refusal("half-space(normal=0)", {2}), "normal is all 0");
    check_mentions(function_refusal("simplex", complex_shape({2})), "real values only");
    check_mentions(function_refusal("hinge", complex_shape({2})), "real values only");
    check_mentions(function_refusal("l2(weight=[1, 2])", {2}), "must be one number");
    check_mentions(function_refusal("l1(weight=[1, 2])", {2, 3}), "weight has shape 2");
    check_mentions(function_refusal("group-norm(weight=[[1], [2]])", {2, 3}),
                   "differs within a group");
    check_mentions(function_refusal("precomposed(of=l1, A=gradient)", {2}), "orthonormal rows");
}

TEST_CASE("nuclear passes NaN on, for the solver to report") {
    Values u{1, std::nan(""), 3, 4};
    registry().function<double>("nuclear", {2, 2})->prox(1, u, u);
    CHECK(std::isnan(u[0]));
}

} // namespace
} // namespace proxkit::catalogue_tests
