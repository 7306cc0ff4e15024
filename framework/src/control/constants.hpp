#pragma once

/// Every number that steers a run or a verdict, with its reason. docs/methods.md has the methods.
namespace proxkit::detail {

namespace epoch {
/// Epochs grow geometrically, so that each sees a slower part of the error than the last.
inline constexpr double share_of_run = 0.3;
/// Fewer steps tell nothing of the way to go. A pass over subsets is many steps.
inline constexpr double shortest = 5, shortest_of_passes = 2;
/// Penalties for single entries must follow the active set, but a factor must earn its price.
inline constexpr double factored_share_of_run = 0.05, factored_shortest = 8;
inline constexpr double factored_share_of_price = 0.25, factored_longest_wait = 30;
/// A longer one sees a single slow mode, whose way depends on its phase. It is half trusted.
inline constexpr double long_one = 60;

/// Just below the 2 that the theory allows. A gradient step allows 1.5. Changing penalties stir the
/// exact steps up, and need more damping.
inline constexpr double relaxation = 1.95, relaxation_by_gradient = 1.45;
inline constexpr double relaxation_spectral = 1.9, relaxation_factored = 1.6;

/// Halpern's iteration restarts when ‖Tw − w‖ is down to this share, which is tested this often.
inline constexpr double sufficient_decay = 0.2, steps_between_decay_tests = 10;
/// A straight path is longer than this many times its steps, each as long as the last. A short
/// epoch gets some grace, since new steps stir up ripples that die by themselves.
inline constexpr double straight_path = 1.3, straight_short_path = 0.75, short_one = 20;
/// Halpern's pull is kept if it cut ‖Tw − w‖ to this share, over at least so many steps.
inline constexpr double pull_that_pays = 0.3, telling_pull = 10;
} // namespace epoch

namespace pair {
/// Each of two dual steps is so many times σ. At 2, the fastest direction would not move.
inline constexpr double stretch = 1.9;
/// That is a little more lead than a kink of g is worth.
inline constexpr double lead = 0.9;
} // namespace pair

namespace balance {
/// After so many updates the nth is damped by (c/n)², which the proof of convergence needs.
inline constexpr double free_updates = 32, free_updates_exact = 100;
/// The most that one update changes a step, a penalty or a block's unit by.
inline constexpr double step_change = 100, penalty_change = 16, unit_change = 10;
/// The most that they drift from their first values, which keeps products of them within f32.
inline constexpr double step_drift = 1e12, penalty_drift = 1e30, unit_drift = 1e3;
inline constexpr double least_penalty_f32 = 1e-20, least_penalty_f64 = 1e-100;
/// A σ that falls so many times in a row follows no phase. Then x is on a slope that is longer than
/// an epoch can show, as in a large hole, and the next fall is doubled.
inline constexpr double lasting_fall = 3, trust_in_lasting_fall = 2;
/// A multiplier that rests, as that of a slack constraint does, may be needed again.
inline constexpr double least_share_of_load = 1e-3;
/// Rounding can hide a way of this many ε for each step.
inline constexpr double blur_per_step = 4;

/// The first penalty on x, against 1/τ, and on an affine function, which needs none.
inline constexpr double first_penalty_of_f = 0.05, penalty_of_affine = 1e-6;
/// A matrix above AᵀA also damps the directions that A hardly sees, so it gets less weight.
inline constexpr double weight_of_bound = 0.15;
/// One penalty for a whole space is a compromise. A kink of g is worth a lead, and a high penalty
/// on x holds back all of it for the sake of the entries that f pins.
inline constexpr double lead_of_f = 0.5, lead_of_g = 1.5;
/// A penalty on x of this share of the least eigenvalue of AᵀΣA holds nothing back.
inline constexpr double share_of_least_gain = 0.1;
/// A group that moved less than this share of what is usual tells little about its curvature.
inline constexpr double little_travel = 0.03;
/// The secant of a function that is not separable mixes flat and steep directions, and swings.
inline constexpr double trust_in_whole_secant = 1.0 / 3;
} // namespace balance

namespace start {
/// The level of a start is sought by so many secants, none of which multiplies it by more than
/// this.
inline constexpr int secants = 12;
inline constexpr double boldest = 64, accuracy = 1e-6;
/// A y that is farther than this from a subgradient is no solution for another weight.
inline constexpr double most_reweighting = 10;
/// A warm start is past the fast part of the error. What is left lies at the kinks of g, which want
/// a larger σ, and along slow directions, so it counts as this many steps towards exact ones, if f
/// is strongly convex and so gives them their penalty.
inline constexpr double warm_sigma = 2, least_warm_lead = 1.3, warm_steps = 80;
/// With such an f the best σ rises as the error falls. The first moves of x only answer the change
/// in the problem, and would lower it.
inline constexpr double rising_updates = 5;
} // namespace start

namespace scaling {
/// With so many probes, a smaller spread of lengths may be chance. Once rows or columns are being
/// scaled anyway, less is left.
inline constexpr int probes = 16;
inline constexpr double telling_spread = 12, spread_left = 4, spread_worth_a_warning = 100;
/// Among fewer entries, two probes may agree by chance.
inline constexpr unsigned telling_entries = 1000;
} // namespace scaling

/// Costs are counted in operations of about a nanosecond, and never timed.
namespace work {
/// A step of any size.
inline constexpr double per_step = 2000;
/// What a user does not notice, of exact steps and of a proof.
inline constexpr double exact_trifle = 3e7, proof_trifle = 1e8;
/// So are thousands of steps on this many reals.
inline constexpr double small_problem = 4096;
/// Nor does anyone miss the memory of a few more vectors, if x and y take so many bytes.
inline constexpr double light_iterate = 2e7;
/// A hard problem takes about so many factors and exact steps. They are begun when a share of
/// that has been spent on linearised ones.
inline constexpr double factors_per_run = 20, exact_steps_per_run = 300, share_spent_in_vain = 0.25;
/// An error below so many tolerances needs less than ten times the steps so far, if it falls as
/// 1/k². Exact steps then wait, but at most five times as long.
inline constexpr double urgent_error = 100, least_urgency = 0.2;
/// A repair takes some tens of factors.
inline constexpr double factors_per_repair = 20;
/// Where all works on tiles, a spectral step has three times the price, which only a long run
/// earns back.
inline constexpr double steps_before_spectral = 120;

/// The entries of a matrix that may be written out at once, for a proof, and ever.
inline constexpr double few_entries = 0x1p18, entries_for_a_proof = 0x1p21, most_entries = 5e7;
/// Ordering a sparse matrix costs this much more than writing it out. On a grid of n reals, it is
/// of use only after about 3√n steps.
inline constexpr double ordering_per_entry = 32, ordering_per_grid = 3, ordering_trifle = 4e6;
inline constexpr double ordering_bytes_per_real = 200, largest_factor_bytes = 4e9;

/// After a dear attempt at a verdict, or at a ray, the run grows by this factor before the next.
inline constexpr double growth_between_attempts = 1.25, growth_between_rays = 1.4;
/// Conjugate gradients may take so many steps, and so many for each step of the run.
inline constexpr double gradient_steps = 200, gradient_steps_per_step = 2;
/// Those with a lower bound for a preconditioner need one for each direction that it misses.
inline constexpr double gradient_steps_on_bound = 30;
} // namespace work

namespace schedule {
/// The next check is after ln(error/tol) / 9 of the steps so far, as the error seldom falls faster
/// than 1/k⁹. The checks of a small problem cost nothing, and come a little sooner.
inline constexpr double log_error_per_doubling = 9, log_error_if_small = 12, densest = 0.08;
/// A warm start is past the first steps, in which the error falls fastest, and counts as so many.
inline constexpr double head_start = 12;
/// An earlier run's pace is trusted for so many steps, and x is noted after this share of them.
inline constexpr double longest_foreseen = 64, approach = 0.85;
/// Else no check is later than this, so that a sudden end is not missed by much.
inline constexpr double longest_gap = 24, longest_share = 0.25;
/// A small problem is examined from here on, whatever its residuals say.
inline constexpr double long_run = 100;
/// A run has stalled when its error has not fallen to this share for half of it, and for some steps
/// more: in f32 near rounding, in f32 elsewhere, and for good.
inline constexpr double gain = 0.9, patience_near_rounding = 50, patience_in_f32 = 1000;
inline constexpr double patience = 400;
/// A violation that stays above this share, or an x that grows by this factor, suggests a ray.
inline constexpr double stubborn = 0.8, growing = 1.05;
} // namespace schedule

namespace verdict {
inline constexpr double default_tolerance = 1e-4;
/// x is taken to go on at its recent speed for as long again and so many steps more, and the error
/// that this implies is doubled.
inline constexpr double steps_to_come = 20, safety = 2;
/// Where both sides of an optimality condition vanish, its residual is held against this share of
/// what they could be, or so many √ε.
inline constexpr double least_scale = 1e-3, least_scale_in_roots = 30;
/// The share of the tolerance that slow directions may hide, and a violation may have bought.
inline constexpr double hidden_share = 0.4, bought_share = 0.5;
/// Between two kinks the error is of first order, and a secant makes too little of it.
inline constexpr double weight_of_secant = 16;
/// The allowance for rounding in a bound takes x for a minimiser. An x that is far from one is also
/// far above the bound, so this share of that distance covers the difference.
inline constexpr double margin_of_bound = 0.01;
/// A proof is worth waiting for while its gap shrinks to this share in each doubling of the run and
/// so many steps. Where an estimate is cheap, only if the gap is within so many tolerances.
inline constexpr double narrowing = 0.8, patience_for_a_gap = 50, near_gap = 4;
/// A bound lags behind the objective, which wanted a large σ. So y goes on for this share of the
/// run, at most so many times. τ starts near the run's own and grows by `bolder` each time, since
/// what the bound loses to the drift of x falls as 1/τ. Less relaxation damps what that stirs up.
inline constexpr double share_for_settling = 0.65, settlings = 3, settling_relaxation = 1.7;
inline constexpr double first_boldness = 3, bolder = 7;
/// A unit direction is near a ray if it leaves its cones by less than this share, and if so much of
/// it is left once it is inside.
inline constexpr double near_ray = 0.1, least_ray = 1e-3;
/// A prox with this step gives the nearest minimiser, and its square still fits a float.
inline constexpr double endless_step = 1e15;
} // namespace verdict

/// In units of the precision's ε, unless they are plain numbers.
namespace rounding {
/// Of one step, of what many may pile up, and of a sum that was refined.
inline constexpr double fresh = 8, piled = 64, refined = 16;
/// An exact fit misses its data by no more than so many √ε of them.
inline constexpr double share_of_data = 0.1;
/// A secant below this is the rounding of Moreau's identity.
inline constexpr double secant = 1024;
/// A residual below this share of ‖A‖‖y‖ is what f64 leaves in a direction that A annuls.
inline constexpr double invisible_residual = 2e-12;
/// A gap of this share of the objective may be all allowance for rounding.
inline constexpr double gap = 1e-10;
/// The blur is the most that rounding x does to the objective, and is seldom met within a factor of
/// 100. An estimate needs it below this, or below the tolerance.
inline constexpr double most_blur = 1e-2;
/// Above this, what many steps pile up may be all of a quadratic objective.
inline constexpr double large_blur = 1e-3;
/// A run whose blur is above its tolerance leaves f32 when its error is down to so many blurs.
inline constexpr double blurs_in_f32 = 4, blurs_near_rounding = 100;
/// Data outside this range stay in f64, since products of three must fit a float. So do fewer
/// numbers, which would not earn the second set-up back. An f that is made of another plugin, as of
/// a transform, has dearer steps and earns it sooner.
inline constexpr double least_in_f32 = 1e-6, most_in_f32 = 1e10;
inline constexpr double fewest_in_f32 = 1 << 15, fewest_with_dear_f = 1 << 12;
} // namespace rounding

} // namespace proxkit::detail
