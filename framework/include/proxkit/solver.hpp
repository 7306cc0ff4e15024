#pragma once

#include <proxkit/registry.hpp>

#include <limits>

namespace proxkit {

namespace detail {
class Run;
}

enum class Stop {
    /// The optimality residuals nominate an iterate, and it is then confirmed that the objective
    /// and each row of the constraints are within tol, relatively.
    residual,
    paper ///< ‖wᵏ⁺¹ − ŵᵏ‖ / (1 + ‖ŵᵏ‖) < tol, which assumes data of order 1.
};

/// How a run ended, and so what its x and y mean.
enum class Status {
    converged,       ///< They meet the stopping rule.
    iteration_limit, ///< They are the last iterate, or a better one, and may be far from a
                     ///< solution.
    time_limit,      ///< Likewise.
    precision_limit, ///< They are as good as rounding allows, which is short of the tolerance.
    interrupted,     ///< They are the last iterate; a callback asked to stop.
    diverged,        ///< They mean nothing: the problem has no minimum, or the iterates overflowed.
    finished ///< A denoiser took its planned steps. There is no optimum for them to be near.
};

/// "converged", "iteration-limit" and so on.
PROXKIT_API std::string_view to_string(Status status);

/// What the status `converged` rests on. With any other status it is `estimated`.
enum class Evidence {
    estimated, ///< Tests of the residuals.
    proved     ///< A lower bound on the optimum is within the tolerance of the objective.
};

/// "estimated" or "proved".
PROXKIT_API std::string_view to_string(Evidence evidence);

/// The measures of one iteration.
struct Record {
    std::size_t iteration = 0;
    double seconds = 0;   ///< Spent iterating, so far.
    double objective = 0; ///< f(x) + h(x) + Σ gᵢ(Aᵢx), where indicators count as 0.
    /// The relative errors in 0 ∈ ∂f(x) + Aᵀy, and in Ax ∈ ∂g*(y).
    double primal_residual = 0, dual_residual = 0;
    double change = 0; ///< ‖wᵏ⁺¹ − ŵᵏ‖ / (1 + ‖ŵᵏ‖)
    double sigma = 0, tau = 0;
    double progress = 0; ///< An estimate, from 0 to 1, of the share of the run that is done.
};

/// A run at one moment, with a format version and a description of its problem. Any container that
/// keeps the names, shapes and bits of the arrays can store it, as io::write_arrays does.
using Checkpoint = std::map<std::string, Array>;

/// Where a run ended and with which steps, for a run on a problem near it. Its keys are not public.
using WarmStart = std::map<std::string, Array>;

struct Options {
    Spec scheme = "auto";
    /// With one of them given, the other makes τσ‖A‖² just less than 1.
    std::optional<double> sigma{}, tau{};
    bool unsafe_steps = false; ///< Allows τσ‖A‖² ≥ 1.

    Stop stop = Stop::residual;
    /// By default 1e-4. With 0, exactly max_iter steps run.
    std::optional<double> tol{};
    std::size_t max_iter = 100'000;
    double time_limit = std::numeric_limits<double>::infinity(); ///< In seconds, with set-up.

    /// Asks for Result::certificate, and goes on while its gap is above `tol` and still falls.
    bool certify = false;

    Precision precision = Precision::f64;
    std::size_t threads = 0; ///< 0 is all. No result depends on it.

    Array x0{}, y0{};

    /// Keeps a record of every iteration. That slows the run, and changes no iterate.
    bool history = false;
    /// Gets each record that is made: one a check and a few a second, or with `history` one an
    /// iteration. Returning false ends the run.
    std::function<bool(const Record&)> progress{};
    /// Asked before every step. Returning true makes that step the last.
    std::function<bool()> interrupted{};

    // These four are for solve() alone.

    /// Gets the shape of x before the first step. It may throw, to refuse the run.
    std::function<void(const Shape&)> starting{};
    /// Gets a checkpoint every `checkpoint_every` seconds, and at any stop but divergence.
    std::function<void(const Checkpoint&)> checkpoint{};
    double checkpoint_every = 60;
    /// Goes on from here, bit for bit. It must be of the same problem, scheme, steps, start and
    /// precision. max_iter counts from the very start, and time_limit from now.
    Checkpoint resume{};

    bool keep_y = true; ///< False leaves the result's y empty, which saves its memory.
    /// Lets a large f64 run of the default scheme work in f32 while rounding is far below its
    /// error.
    bool mixed_precision = true;
    /// In place of x0 and y0: Result::warm_start of a problem of the same shapes.
    WarmStart warm_start{};
    /// Asks solve() for Result::validation, at the price of a second run.
    bool validate = false;
};

/// A proof of how good a result is.
struct Certificate {
    /// No feasible x has a lower objective. Empty if the functions' conjugates allow no bound.
    std::optional<double> lower_bound{};
    std::optional<double> gap{}; ///< objective − lower_bound, over the larger of them in size.
    std::string message{};       ///< The bound in words, or why there is none.
};

/// How well a model predicts readings that it was not given.
struct Validation {
    std::size_t held_out = 0; ///< How many those were.
    double misfit = 0;        ///< The error of the prediction, over the spread of those readings.
    /// The SNR of the result, if the readings are random enough to tell it.
    std::optional<double> snr_db{};
    std::string message{}; ///< All that in words.
};

struct Result { // NOLINT(misc-no-recursion)
    Status status = Status::iteration_limit;
    std::string message; ///< Why the run ended and, if it did not converge, what to try.
    Array x;
    Array y; ///< Of the shape of Ax. With several terms g, their parts end to end.
    std::size_t iterations = 0;
    double objective = 0;
    double seconds = 0; ///< Of the iterations alone.
    std::size_t threads = 0;
    Record last;
    std::vector<Record> history;
    std::optional<Certificate> certificate;
    Evidence evidence = Evidence::estimated;
    std::map<std::string, Array> blocks; ///< By name, if the problem has any. x is the first.
    WarmStart warm_start;                ///< Only a solve of a PreparedModel gives one.

    // solve() alone fills these in.
    std::vector<Doubt> doubts; ///< Those of the problem, and then those of the residual.
    Arguments estimates;       ///< The problem's guesses, or those of a checkpoint that it resumed.
    std::optional<Validation> validation;
    /// If the problem had a list of weights: the result for each, with that in its `estimates`.
    /// Then x and y have a new first axis, and the status is the worst.
    std::vector<Result> path;
};

/// A run that can be taken step by step. Most callers want solve().
class PROXKIT_API Solver {
public:
    Solver(const Registry& registry, Problem problem, Options options = {});
    Solver(Solver&&) noexcept;
    Solver& operator=(Solver&&) noexcept;
    ~Solver();

    /// Iterates until the stopping rule is met or a limit is reached.
    Result run();

    /// Takes `count` steps whatever the stopping rule says, and measures the last.
    Record step(std::size_t count = 1);

    /// The vectors of the last step().
    [[nodiscard]] Array x() const;
    [[nodiscard]] Array y() const;
    [[nodiscard]] Array u() const;     ///< The paper's u ∈ ∂g*(y), which tends to Ax.
    [[nodiscard]] Array x_hat() const; ///< With y_hat(), the point ŵ that the step left from.
    [[nodiscard]] Array y_hat() const;

    [[nodiscard]] const Shape& shape() const;

    /// All that the next steps depend on, by name. After restore(), a solver for the same problem
    /// and options goes on bit for bit as the saved one would.
    using State = std::map<std::string, Array>;
    [[nodiscard]] State save() const;
    void restore(const State& state);

private:
    std::unique_ptr<detail::Run> run_;
};

/// With independent channels, the status is the worst among them, the objective is their sum, and
/// the iterations and residuals are the largest.
PROXKIT_API Result solve(const Registry& registry, Problem problem, Options options = {});

} // namespace proxkit
