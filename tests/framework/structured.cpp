#include "support/planted.hpp"

/// Problems above the size at which a matrix is written out at once, with closed-form answers.
namespace proxkit::testing {
namespace {

constexpr std::size_t width = 192, pixels = width * width;

Array image_of(const std::function<double(std::size_t)>& entry) {
    Values values(pixels);
    for (std::size_t i = 0; i < pixels; ++i)
        values[i] = entry(i);
    return {{width, width}, values};
}

Spec fit_to(const Array& data, const Array& weight = Array(Values{1})) {
    Spec fit{"squared-l2", {{"center", data}}};
    if (weight.size() > 1)
        fit.arguments.emplace("weight", weight);
    return fit;
}

Spec slopes() {
    return {"gradient", {{"boundary", "neumann"}}};
}

TEST_CASE("a diagonal over six decades is measured, though it is local and declares its norm") {
    // Each pixel is asked for 1 and for 3, so it takes 2 and costs 1.
    const auto gain = [](std::size_t i) { return std::pow(10, -static_cast<double>(i % 7)); };
    const Spec gains{"diagonal", {{"data", image_of(gain)}}};
    const auto asks_for = [&](double value) {
        return Term{fit_to(image_of([&](std::size_t) { return value; })), gains};
    };
    const Result result =
        solve_alone({.terms = {asks_for(1), asks_for(3)}}, {.scheme = "halpern", .max_iter = 300});
    CHECK(result.status == Status::converged);
    CHECK(result.objective == doctest::Approx(pixels).epsilon(1e-4));
}

TEST_CASE("a level that only two weak pixels hold is found, at any offset") {
    // The slopes cost far more, so the image is nearly flat, and halfway between the two.
    constexpr double weight = 1e-3;
    for (const auto& [offset, tol] :
         {std::pair(0.0, 1e-4), {1e5, 1e-4}, {0.0, 1e-6}, {1e5, 1e-6}}) {
        const Array data =
            image_of([level = offset](std::size_t i) { return level + (i == 0 ? 9 : 11); });
        const Array known = image_of([](std::size_t i) { return i == 0 || i == 5 ? weight : 0; });
        const Result result =
            solve_alone({.f = fit_to(data, known), .terms = {{"squared-l2", slopes()}}},
                        {.tol = tol, .max_iter = 1000});
        CHECK(result.status == Status::converged);
        CHECK(result.x[pixels / 2] - offset == doctest::Approx(10).epsilon(1e-3));
    }
}

TEST_CASE("data under a weight of 0 may be anything") {
    const Array known = image_of([](std::size_t i) { return i % 5 == 0 ? 0 : 1; });
    const auto solved = [&](double gap) {
        const Array data = image_of(
            [&](std::size_t i) { return i % 5 == 0 ? gap : (i % width < width / 2 ? 0.0 : 1.0); });
        return solve_alone(
            {.f = fit_to(data, known), .terms = {{{"group-norm", {{"weight", 0.1}}}, slopes()}}});
    };
    const Result plain = solved(0), marked = solved(-3.4e38);
    CHECK(marked.status == Status::converged);
    CHECK(marked.objective == doctest::Approx(plain.objective).epsilon(2e-4));
}

TEST_CASE("an exact fit converges, but is not proved") {
    const Array flat = image_of([](std::size_t) { return 0.3; });
    const Spec gains{
        "diagonal",
        {{"data", image_of([](std::size_t i) { return 1 + static_cast<double>(i % 3) / 7; })}}};
    const Result result = solve_alone({.terms = {{fit_to(flat), gains}}});
    CHECK(result.status == Status::converged);
    CHECK((result.evidence == Evidence::estimated || result.objective == 0));
    CHECK(result.x[2] == doctest::Approx(0.3 * 7 / 9).epsilon(1e-6));
}

TEST_CASE("noise that f32 loses under an offset is a precision limit, and no exact fit") {
    Random random(3);
    const Array pascals = image_of([&](std::size_t) { return 1e5 + 0.02 * random.normal(); });
    const Problem problem{.f = fit_to(pascals),
                          .terms = {{{"group-norm", {{"weight", 0.02}}}, slopes()}}};
    CHECK(solve_alone(problem, {.precision = Precision::f32}).status == Status::precision_limit);
    CHECK(solve_alone(problem).status == Status::converged);
}

TEST_CASE("the price of the objective changes no result in f32, however small the steps get") {
    Random random(8);
    const Array noisy = image_of([&](std::size_t) { return 1e-6 * random.normal(); });
    const auto solved = [&](double price) {
        return solve_alone({.f = {"squared-l2", {{"center", noisy}, {"weight", price}}},
                            .terms = {{{"group-norm", {{"weight", 1e-5 * price}}}, slopes()}}},
                           {.tol = 0, .max_iter = 200, .precision = Precision::f32});
    };
    CHECK(solved(0x1p52).objective / solved(1).objective == doctest::Approx(0x1p52).epsilon(1e-3));
}

TEST_CASE("a source that no slope balances is unbounded, and too steep a ramp is infeasible") {
    const Result sinking =
        solve_alone({.f = {"linear", {{"cost", image_of([](std::size_t) { return 1e-3; })}}},
                     .terms = {{"squared-l2", slopes()}}},
                    {.max_iter = 3000});
    CHECK(sinking.status == Status::diverged);
    check_mentions(sinking.message, "unbounded");

    const Array ramp = image_of([](std::size_t i) { return static_cast<double>(i % width); });
    const Array above = image_of([&](std::size_t i) { return ramp[i] + 0.25; });
    const Result steep =
        solve_alone({.f = {"box", {{"lower", ramp}, {"upper", above}}},
                     .terms = {{{"box", {{"lower", -0.5}, {"upper", 0.5}}}, slopes()}}},
                    {.max_iter = 3000});
    CHECK(steep.status == Status::diverged);
    check_mentions(steep.message, "infeasible");
}

TEST_CASE("the entries of a large stencil are read off a few images") {
    const auto map = registry().linear_operator<double>(slopes(), Shape{width, width});
    const Values entries = values_of(map->entries(100 * pixels).value().values);
    CHECK(std::ranges::count(entries, 1) == 2 * width * (width - 1));
    CHECK(std::ranges::count(entries, -1) == 2 * width * (width - 1));
    CHECK(entries.size() == 4 * width * (width - 1));
}

} // namespace
} // namespace proxkit::testing
