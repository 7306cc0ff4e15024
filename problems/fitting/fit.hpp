#pragma once

#include <proxkit/detail/scrutiny.hpp>

#include <limits>

/// What all problems that fit data share: choosing a weight, validation, and doubts about the
/// residual. A problem describes its readings, and knows none of those methods.
namespace proxkit::fitting {

using detail::Trial;

/// The model of one set of readings, for any weight. At 0 it meets them exactly, if it can.
using Family = std::function<Problem(double weight)>;

/// How a model explains its readings.
struct Fit {
    Array readings; ///< NaN where there is none.
    /// What a solution would read. Like `loss`, it is called by one thread at a time.
    std::function<Array(const Array& x)> predict;
    /// The same model of other readings, of which those that are NaN are left out.
    std::function<Family(const Array& readings)> model;
    /// How much harm it does to miss the readings by this. By default the sum of the squares.
    std::function<double(const Array& misses)> loss{};

    /// Readings of one group are held out together, and those of `always_kept` never. By default
    /// each is a group.
    std::function<std::size_t(std::size_t reading)> group{};
    static constexpr std::size_t always_kept = std::numeric_limits<std::size_t>::max();

    // A weight is judged by the first of these that is given, or else by holding a tenth out.
    /// Stein's unbiased risk estimate: the standard deviation of a reading's noise.
    std::function<double(std::size_t reading)> deviation{};
    /// Generalised cross-validation: about the size of the residual, over the weight.
    double residual_per_weight = 0;
    /// Cross-validation with so many folds.
    std::size_t folds = 0;

    bool is_radius = false; ///< The weight bounds the residual, and is no factor of a prior.
    /// If given, every one of these weights is tried, from the first to the last.
    std::vector<double> grid{};
    /// Most of x is 0, so a trial need only work on the rest.
    bool is_sparse = false;

    /// What validation finds: the mean square of a miss, that of the change in x when the readings
    /// are left out, and the share of them that was.
    struct Forecast {
        double miss = 0, change = 0, share = 0;
    };
    struct Snr {
        double db;
        double change; ///< The share of the error that came from leaving the readings out.

        [[nodiscard]] bool is_rough() const { return change > 0.5; }
    };
    /// That of x, if the readings can tell it.
    std::function<std::optional<Snr>(const Array& x, const Forecast&)> snr{};
};

/// A denoiser that takes the place of TV wherever it predicts the readings better.
struct Learned {
    Registry registry; ///< It gets the notice of which was taken.
    Spec denoiser;
};

/// Numbers about a model's readings are worked out only if someone asks.
struct Model {
    Family family; ///< Of all the readings.
    std::function<Fit()> fit;
    /// The doubts that a solution with this weight raises.
    std::function<std::vector<Doubt>(const Registry&, const Array& x, double weight)> examine{};
    std::string weight = "lambda";

    std::optional<Learned> learned{};
    /// For that: the deviation of the readings' noise in the unit of x, as this weight presumes it.
    std::function<double(double weight)> noise{};
    bool is_denoising = false; ///< The readings are x itself, with that noise.
    bool hides_detail = false; ///< They hardly show some errors, so the denoiser must win clearly.
};

/// Empty unless the option `regularizer` is "learned".
std::optional<Learned> learned_in(const Setup& setup);

/// The problem with this weight, which solve() can check. `trials` are those that chose it.
Problem posed(const Model& model, double weight, std::vector<Trial> trials = {});

/// The parameters `lambda`, which may be auto or a list, and `no-mend`.
Parameter lambda_parameter(const std::string& help, bool may_be_zero = false);
Parameter no_mend_parameter();
bool mends(const Setup& setup);
/// Raises a doubt whose cure is clear, and returns whether to apply that. `cure` reads as in "they
/// are left out", and `advice` is for a user who has switched that off.
bool doubt_and_mend(const Setup& setup, Doubt doubt, const std::string& cure,
                    const std::string& advice);

/// What stands for a `lambda` that was left out.
enum class Default { guess, choice, exact };

/// The problem as `lambda` asks for it. A choice starts from the guess. Either joins `estimates`.
Problem with_lambda(const Setup& setup, Model model, const std::function<double()>& guess,
                    Arguments estimates, Default left_out = Default::guess);

/// A solve on the way to another, which says nothing and ends on its residuals.
Result solve_roughly(const Registry& registry, Problem problem, double tolerance,
                     std::size_t most_steps = 3000);
inline Array trial_solution(const Registry& registry, Problem problem, double tolerance) {
    return solve_roughly(registry, std::move(problem), tolerance).x;
}

/// For the functions of a Fit, which outlive a set-up and repeat none of its warnings.
inline Registry lasting(const Setup& setup) {
    return setup.registry().with({}).notifying({});
}

} // namespace proxkit::fitting
