#include "catalogue.hpp"

namespace proxkit::catalogue_tests {
namespace {

struct WorkedMap {
    const char* spec;
    Shape domain;
    Values x;
    Shape range;
    Values result;
};

TEST_CASE("each small operator gives the result worked by hand") {
    const Shape two = complex_shape({2});
    const std::vector<WorkedMap> table{
        {"identity", {2}, {1, 2}, {2}, {1, 2}},
        {"diagonal(data=[2, -3])", {2, 2}, {1, 2, 3, 4}, {2, 2}, {2, -6, 6, -12}},
        {"diagonal(data=[2, -3])", two, {1, 2, 3, 4}, two, {2, 4, -9, -12}},
        {"mask(data=[255, 0])", {2, 2}, {1, 2, 3, 4}, {2, 2}, {1, 0, 3, 0}},
        {"mask(data=[[1], [0]])", {2, 2}, {1, 2, 3, 4}, {2, 2}, {1, 2, 0, 0}},
        {"select(data=[[0, 1], [1, 1]])", {2, 2}, {1, 2, 3, 4}, {3}, {2, 3, 4}},
        {"select(data=[0, 1])",
         complex_shape({2, 2}),
         {1, 2, 3, 4, 5, 6, 7, 8},
         complex_shape({2, 1}),
         {3, 4, 7, 8}},
        {"broadcast(data=[[1, 2], [0, -1]])", {2}, {3, 4}, {2, 2}, {3, 8, 0, -4}},
        {"as-complex", {2}, {3, 4}, two, {3, 0, 4, 0}},
        {"matrix(data=[[1, 2, 3, 4]])", {2, 2}, {1, 1, 0, -1}, {1}, {-1}},
        {"scale(of=gradient, by=-2)", {3}, {1, 2, 4}, {1, 3}, {-2, -4, 6}},
        {"adjoint(of=gradient)", {1, 3}, {1, 2, 4}, {3}, {3, -1, -2}},
        {"adjoint(of=matrix(data=[[1, 2]]))", {1, 2}, {3, 4}, {2, 2}, {3, 4, 6, 8}},
        {"adjoint(of=select(data=[0, 1]))", complex_shape({1}), {3, 4}, two, {0, 0, 3, 4}},
        {"matrix(data=[[1, 10]])*diagonal(data=[2, 3])*matrix(data=[[1], [2]])",
         {1},
         {2},
         {1},
         {124}},
        {"stack(of=[identity, scale(by=3)])", {2}, {1, 2}, {2, 2}, {1, 2, 3, 6}},
        {"stack(of=[matrix(data=[[1, 10]]), identity])", {2}, {1, 2}, {3}, {21, 1, 2}},
    };
    for (const WorkedMap& row : table) {
        INFO(std::string(row.spec));
        check_map(operator_spec(row.spec), row.domain, row.x, row.range, row.result);
    }
}

TEST_CASE("diagonal and broadcast multiply entry by entry, over several tiles") {
    for (const auto& [complex_data, complex_x] :
         {std::pair(false, false), {false, true}, {true, true}}) {
        const std::size_t n = 17003;
        const Shape domain({n}, complex_x), range({3, n}, complex_x), maps({3, n}, complex_data);
        const Values d = random_values(maps, 3), x = random_values(domain),
                     wide = random_values(range);
        const Arguments data{{"data", Array(maps, d)}};
        check_map({"broadcast", data}, domain, x, range, tabulate(range, [&](std::size_t i) {
                      return element(d, maps, i) * element(x, domain, i % n);
                  }));
        check_map({"diagonal", data}, range, wide, range, tabulate(range, [&](std::size_t i) {
                      return element(d, maps, i) * element(wide, range, i);
                  }));
    }
}

void check_gradient(const Shape& shape, bool channels, bool periodic) {
    const std::size_t axes = shape.rank() - (channels ? 1 : 0), n = shape.elements();
    std::vector<std::size_t> extents = shape.extents();
    extents.insert(extents.begin(), axes);
    const Shape range(extents, shape.is_complex());
    const Values x = random_values(shape);
    const auto difference = [&](std::size_t place) {
        const std::size_t axis = axes - 1 - place / n, i = place % n;
        std::size_t stride = n;
        for (std::size_t outer = 0; outer <= axis; ++outer)
            stride /= shape[outer];
        const std::size_t along = i / stride % shape[axis];
        const std::size_t next =
            along + 1 < shape[axis] ? i + stride : i - (periodic ? along * stride : 0);
        return element(x, shape, next) - element(x, shape, i);
    };
    check_map(
        {"gradient", {{"channels", channels}, {"boundary", periodic ? "periodic" : "neumann"}}},
        shape, x, range, tabulate(range, difference));
}

TEST_CASE("gradient is right on lines around the width of a vector") {
    for (const bool periodic : {true, false})
        for (const std::size_t width : {2, 15, 16, 17, 18, 33, 64}) {
            check_gradient({width}, false, periodic);
            check_gradient({3, width}, false, periodic);
            check_gradient({3, 2, width}, true, periodic);
            check_gradient({3, 2, width}, false, periodic);
        }
}

TEST_CASE("gradient takes forward differences along 1 to 3 axes, at both boundaries") {
    for (const bool periodic : {true, false}) {
        for (const Shape& shape : {Shape{1}, Shape{17001}, Shape{1, 9}, Shape{9, 1},
                                   Shape{131, 133}, Shape{900, 3}, Shape{4, 1500}, Shape{3, 70, 40},
                                   Shape{5, 1, 7}, Shape{29, 23, 27}, complex_shape({5, 6})})
            check_gradient(shape, false, periodic);
        for (const Shape& shape : {Shape{7, 3}, Shape{79, 73, 3}, Shape{3, 4, 5, 2}})
            check_gradient(shape, true, periodic);
    }
}

/// The same entries in compressed rows, each given as two halves that must add up.
SparseMatrix sparse_of(const Shape& shape, const Values& dense) {
    SparseMatrix matrix{shape, {0}, {}, {}};
    const std::size_t parts = shape.is_complex() ? 2 : 1;
    Values values;
    for (std::size_t row = 0; row < shape[0]; ++row) {
        for (std::size_t half = 0; half < 2 * shape[1]; ++half) {
            const std::size_t column = half % shape[1], place = (row * shape[1] + column) * parts;
            if (dense[place] == 0)
                continue;
            matrix.columns.push_back(static_cast<std::uint32_t>(column));
            for (std::size_t part = 0; part < parts; ++part)
                values.push_back(dense[place + part] / 2);
        }
        matrix.row_start.push_back(matrix.columns.size());
    }
    matrix.values = Array(values);
    return matrix;
}

void check_matrix(const Shape& shape, const Shape& domain) {
    const std::size_t n = shape[1], columns = domain.elements() / n;
    std::vector<std::size_t> extents = domain.extents();
    extents[0] = shape[0];
    const Shape range(extents, domain.is_complex());
    const Values full = random_values(shape, 3), x = random_values(domain);
    const Values m = tabulate(shape, [&](std::size_t i) {
        return i % 7 < 4 && i / n % 5 != 4 ? element(full, shape, i) : 0;
    });
    const Values expected = tabulate(range, [&](std::size_t i) {
        Complex sum = 0;
        for (std::size_t j = 0; j < n; ++j)
            sum += element(m, shape, i / columns * n + j) *
                   element(x, domain, j * columns + i % columns);
        return sum;
    });
    check_map({"matrix", {{"data", Array(shape, m)}}}, domain, x, range, expected);
    check_map({"matrix", {{"data", sparse_of(shape, m)}}}, domain, x, range, expected);
}

TEST_CASE("matrix multiplies, dense or sparse, real or complex, by one column or several") {
    check_matrix({1, 1}, {1});
    check_matrix({515, 131}, {131});
    check_matrix({3, 1001}, {1001});
    check_matrix({305, 77}, {77, 3});
    check_matrix({10, 7}, complex_shape({7}));
    check_matrix(complex_shape({10, 7}), complex_shape({7}));
    check_matrix(complex_shape({305, 77}), complex_shape({77, 3}));
}

TEST_CASE("an operator keeps the traits that hold, and no others") {
    const auto traits = [](const char* text) { return make_operator(text, Shape{2})->traits(); };
    CHECK(traits("diagonal(data=[2, -3])").norm_bound == 3);
    CHECK(traits("broadcast(data=[[3, 1], [4, 1]])").norm_bound == 5);
    CHECK(traits("scale(of=gradient, by=-3)").norm_bound == 6);
    CHECK(traits("gradient*scale(by=3)").norm_bound == 6);
    CHECK(traits("stack(of=[scale(by=3), scale(by=4)])").norm_bound == 5);
    CHECK_FALSE(traits("gradient*matrix(data=[[1, 2]])").norm_bound);
    CHECK_FALSE(traits("stack(of=[identity, matrix(data=[[1, 2]])])").norm_bound);
    CHECK(traits("scale(of=gradient, by=2)").local);
    for (const char* text :
         {"diagonal(data=[1, -1])", "matrix(data=[[0.6, 0.8]])", "scale(of=dct, by=-1)",
          "select(data=[1, 0])*wavelet", "adjoint(of=dct)"})
        CHECK_MESSAGE(traits(text).orthonormal_rows, std::string(text));
    for (const char* text :
         {"mask(data=[1, 0])", "matrix(data=[[0.6, 0.8000001]])", "scale(by=2)", "fft",
          "adjoint(of=select(data=[1, 0, 1]))", "stack(of=[identity, identity])"})
        CHECK_MESSAGE(!traits(text).orthonormal_rows, std::string(text));
}

TEST_CASE("a member that knows its domain tells that of a combination") {
    for (const char* text :
         {"scale(of=matrix(data=[[1, 2, 3]]), by=2)", "adjoint(of=matrix(data=[[1], [2], [3]]))",
          "gradient*diagonal(data=[1, 2, 3])", "select(data=[1, 0, 1])*fft",
          "stack(of=[gradient, mask(data=[1, 0, 1])])", "broadcast(data=[[1, 2, 3]])"})
        CHECK_MESSAGE(make_operator(text)->domain() == Shape{3}, std::string(text));
    check_mentions(operator_refusal("mask(data=[1, 0, 1])*gradient", {}), "`shape`");
    check_mentions(operator_refusal("diagonal(data=2)", {}), "`shape`");
}

TEST_CASE("an operator refuses shapes that do not fit, and says why") {
    check_mentions(operator_refusal("matrix(data=[[1, 2]])", Shape{3}), "must have 2 rows");
    check_mentions(operator_refusal("matrix(data=[1, 2])", {}), "rows and columns");
    check_mentions(operator_refusal("mask(data=[1, 0])", Shape{3}), "data has shape 2");
    check_mentions(operator_refusal("select(data=[0, 0])", {}), "all 0");
    check_mentions(operator_refusal("broadcast(data=[[1, 2]])", Shape{3}), "must have shape 2");
    check_mentions(operator_refusal("adjoint(of=gradient)", Shape{3, 4}), "give shape");
    check_mentions(operator_refusal("stack(of=[fft, identity])", Shape{3}), "as-complex");
    const Spec turn{"diagonal", {{"data", Array(complex_shape({1}), Values{0, 1})}}};
    check_mentions(error_of([&] { (void)registry().linear_operator<double>(turn, Shape{3}); }),
                   "as-complex");
}

TEST_CASE("a local operator gives the same steps tile by tile as through its whole-array calls") {
    const Shape shape{70, 90};
    Random random(1);
    const Spec fit{"squared-l2", {{"center", random_array(shape, random)}}};
    const Spec coils{"broadcast", {{"data", random_array({3, 70, 90}, random)}}};
    const auto after_five_steps = [&](const Spec& map) {
        const Options options{
            .scheme = "cp-yyx", .sigma = 0.1, .tau = 1e-4, .tol = 0, .max_iter = 5};
        return solve(registry(), {fit, {{"group-norm", map}}, shape}, options).x;
    };
    const auto chain = [](const std::vector<Spec>& maps) {
        return Spec{"compose", {{"of", maps}}};
    };
    const auto stack = [](const std::vector<Spec>& maps) { return Spec{"stack", {{"of", maps}}}; };
    const Spec before{"diagonal", {{"data", random_array(shape, random)}}},
        after{"diagonal", {{"data", random_array({2, 70, 90}, random)}}},
        mirrored = operator_spec("gradient(boundary=neumann)");
    const Spec untiled{"select", {{"data", 1}}};
    for (const Spec& map :
         {operator_spec("scale(of=gradient, by=-1.5)"), coils, operator_spec("gradient*identity"),
          chain({after, "gradient", before, before}), chain({before, before}),
          chain({coils, before}), stack({"gradient", mirrored}), stack({before, "identity"}),
          stack({chain({mirrored, before}), chain({after, "gradient"})})}) {
        const Spec whole = chain({map, {"reshape", {{"shape", shape}}}, untiled});
        CHECK(registry().linear_operator<double>(map, shape)->traits().local);
        REQUIRE(!registry().linear_operator<double>(whole, shape)->traits().local);
        CHECK(relative_error(after_five_steps(map), after_five_steps(whole)) < tolerance<double>);
    }
}

TEST_CASE("the catalogue gives the same bits on one, two and five threads") {
    const Shape shape{150, 170};
    Random random(1);
    const Array dense = random_array({600, 150}, random), b = random_array(shape, random);
    const Problem problem{
        function_spec("precomposed(of=l1-ball(radius=50), A=wavelet(family=db2))"),
        {{{"l2", {{"center", b}}}, "dct"},
         {"linf", "fft"},
         {{"huber", {{"center", 1}}},
          {"convolution", {{"kernel", random_array({19, 19}, random)}}}},
         {"simplex", operator_spec("convolution(kernel=[[1, 2], [3, 4]])")},
         {"l2-ball", {"matrix", {{"data", dense}}}},
         {"l1", {"matrix", {{"data", sparse_of({5, 150}, random_values({5, 150}))}}}}},
        shape};
    const auto after_three_steps = [&](std::size_t threads) {
        const Options options{.scheme = "cp-yyx", .tol = 0, .max_iter = 3, .threads = threads};
        return values_of(solve(registry(), problem, options).x);
    };
    const Values alone = after_three_steps(1);
    CHECK(testing::dot(alone, alone) > 0);
    CHECK((after_three_steps(2) == alone));
    CHECK((after_three_steps(5) == alone));
}

} // namespace
} // namespace proxkit::catalogue_tests
