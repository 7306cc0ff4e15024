#pragma once

#include <proxkit/spec.hpp>

#include <limits>
#include <optional>

namespace proxkit {

/// One parameter of a plugin. Validation, help and the Python signatures all come from this:
///
///     Parameter::number("delta", "Where the parabola ends.").above(0).by_default(1)
struct PROXKIT_API Parameter {
    enum class Type {
        number,
        integer,
        flag,
        choice,
        array,  ///< A number counts as an array with no axes.
        matrix, ///< Dense or sparse.
        function,
        linear_operator,
        linear_operators
    };

    static Parameter number(std::string name, std::string help);
    static Parameter integer(std::string name, std::string help);
    static Parameter flag(std::string name, std::string help);
    /// The first choice is the default.
    static Parameter choice(std::string name, std::vector<std::string> choices, std::string help);
    static Parameter array(std::string name, std::string help);
    static Parameter matrix(std::string name, std::string help);
    static Parameter function(std::string name, std::string help);
    static Parameter linear_operator(std::string name, std::string help);
    static Parameter linear_operators(std::string name, std::string help);

    /// A parameter is required unless it has a default or is optional.
    [[nodiscard]] Parameter by_default(Value value) const;
    [[nodiscard]] Parameter optional() const;

    /// Bounds hold for a number, and for every entry of an array. Values must be finite, unless
    /// may_be_infinite() says otherwise, and not NaN, unless may_have_gaps() does.
    [[nodiscard]] Parameter at_least(double bound) const;
    [[nodiscard]] Parameter above(double bound) const;
    [[nodiscard]] Parameter at_most(double bound) const;
    [[nodiscard]] Parameter below(double bound) const;
    [[nodiscard]] Parameter may_be_infinite() const;
    /// NaN marks a missing entry of this array.
    [[nodiscard]] Parameter may_have_gaps() const;
    /// Words that a number parameter takes too, such as "auto".
    [[nodiscard]] Parameter or_one_of(std::vector<std::string> words) const;

    /// A number parameter takes a list of numbers too.
    [[nodiscard]] Parameter or_a_list() const;

    /// What a value must be, in words: "a number above 0".
    [[nodiscard]] std::string rule() const;

    /// The choice that `word` names, in any case.
    [[nodiscard]] std::optional<std::string> choice_named(std::string_view word) const;

    struct Bound {
        double value;
        bool included;
    };

    std::string name;
    Type type = Type::number;
    std::string help;
    std::optional<Value> fallback{};
    bool required = true;
    Bound lower{-std::numeric_limits<double>::infinity(), false};
    Bound upper{std::numeric_limits<double>::infinity(), false};
    std::vector<std::string> choices{};
    bool gaps = false;
    bool lists = false;
};

/// What a plugin says about itself.
struct Declaration {
    /// What the file after a problem's name holds, on the command line.
    enum class Input {
        first_parameter,
        measurements, ///< A measurement file: b, rows, perm and shape.
        dataset,      ///< A table or LIBSVM file: the first two parameters, samples and response.
        scan ///< The first parameter, or an archive or a Data Exchange file that gives others too.
    };

    std::string name;    ///< In kebab-case, like its parameters' names.
    std::string summary; ///< One line, with the formula.
    std::vector<Parameter> parameters{};
    std::string details{};
    std::string example{}; ///< A SPEC, or a problem's command line.
    Input input = Input::first_parameter;

    /// What an operator can do for the solver. It must take the parameters of the built-in one.
    /// `denoising` marks a Denoiser, and a scheme that runs one.
    enum class Service {
        none,
        inverse_gram,
        filter,
        fourier_transform,
        cosine_transform,
        denoising
    };
    Service service = Service::none;

    /// Of a scheme: how many copies of (x, y) it keeps, for the count of memory.
    std::size_t iterates = 2;
};

} // namespace proxkit
