// Files that release 1.1 wrote, which every later release must read. Never write them anew.
//
// They are in release_1_1/, where inputs.py tells how the inputs came about. Then:
//
//     proxkit import camera.npz:sums --patterns camera.npz:masks -o patterns-2.npz
//     proxkit import camera.npz:parts --frequencies camera.npz:frequencies --shape 6x8
//             -o frequencies-2.npz
//     proxkit measure scene.npy --ratio 0.6 --noise 0.03 -o noisy.npz
//
// and for each Sample, with numpy.savez_compressed to pack the checkpoint's arrays:
//
//     proxkit solve PROBLEM --max-iter ITERATION --checkpoint NAME.checkpoint -o x.npy

#include "support/support.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <filesystem>

namespace proxkit::testing {
namespace {

struct Sample {
    std::string name, problem;
    std::size_t iteration;
    double optimum;               ///< Release 1.1's own objective, in f64 at --tol 1e-10.
    std::string estimates = "{}"; ///< What it reported.
    double tol = 1e-6;
};

/// Solves in a folder with copies of the kept files, and gives the report.
nlohmann::json solve_in(const Folder& folder, const std::string& arguments) {
    std::filesystem::copy(PROXKIT_KEPT_FILES "release_1_1", folder.path());
    const Folder::Run run = folder.run("proxkit solve " + arguments + " -o x.npy --json");
    REQUIRE_MESSAGE(run.code == 0, run.err);
    return nlohmann::json::parse(run.out);
}

void check_resumes(const Sample& sample) {
    const Folder folder;
    const nlohmann::json report =
        solve_in(folder, fmt::format("{} --resume {}.checkpoint --tol {} --history steps.csv",
                                     sample.problem, sample.name, sample.tol));
    CHECK(io::read_array(folder.path("steps.csv:iteration"))[0] == sample.iteration + 1);
    CHECK(report.at("status") == "converged");
    CHECK(std::abs(report.at("objective").get<double>() / sample.optimum - 1) < 2 * sample.tol);
    // A later release may report more.
    const nlohmann::json estimates = nlohmann::json::parse(sample.estimates);
    for (const auto& estimate : estimates.items())
        CHECK(report.at("estimates").at(estimate.key()) == estimate.value());
}

TEST_CASE("a measurement file of version 2 still gives its scene") {
    Values block;
    for (int i = 0; i < 6; ++i)
        for (int j = 0; j < 8; ++j)
            block.push_back(i >= 1 && i < 4 && j >= 2 && j < 6 ? 1 : 0);
    for (const std::string file : {"patterns-2.npz", "frequencies-2.npz"}) {
        const Folder folder;
        solve_in(folder, "tv-cs " + file + " --tol 1e-8");
        CHECK(relative_error(values_of(io::read_array(folder.path("x.npy"))), block) < 1e-5);
    }
}

TEST_CASE("a checkpoint from the f32 part of a mixed run resumes") {
    check_resumes(
        {"mixed", "tv-denoise tiles.npz:image --lambda 0.1 --boundary periodic", 12, 737.3505323});
}

TEST_CASE("a checkpoint of a run in f32 resumes") {
    check_resumes(
        {"f32", "tv-denoise scene.npy --lambda 0.1 --precision f32", 4, 3.346812479, "{}", 1e-4});
}

TEST_CASE("a checkpoint in factored exact steps resumes") {
    check_resumes({"factored", "lasso table.npz:X table.npz:y --lambda 0.001", 14, 0.006882538212});
}

TEST_CASE("a checkpoint in spectral exact steps, and still in f32, resumes") {
    check_resumes({"spectral",
                   "tv-deblur tiles.npz:image --gaussian 1 --lambda 0.01 --boundary periodic", 20,
                   569.2792411});
}

TEST_CASE("a checkpoint of spdhg resumes") {
    check_resumes(
        {"spdhg",
         "ct sinogram.npy --arc 180 --center 11.9 --lambda 0.05 --subsets 3 --scheme spdhg", 12,
         0.3326874007});
}

TEST_CASE("a checkpoint of mri resumes with the maps and the lambda that were guessed") {
    check_resumes({"mri", "mri kspace.npy", 12, 0.08529388292,
                   R"({"calibration": 9, "coils": "first", "lambda": 0.0022})"});
}

TEST_CASE("a checkpoint of tv-cs resumes with the noise that was guessed") {
    check_resumes(
        {"noise", "tv-cs noisy.npz --noise auto", 12, 29.94733856, R"({"noise": 0.057})"});
}

TEST_CASE("a checkpoint of ct resumes with the center and the lambda that were guessed") {
    check_resumes({"ct", "ct sinogram.npy --arc 180", 12, 0.2993248673,
                   R"({"center": 11.85, "lambda": 0.044})"});
}

TEST_CASE("a checkpoint of a signal resumes with the lambda that was guessed") {
    check_resumes({"signal", "tv-denoise signal.npy", 6, 0.2973315869, R"({"lambda": 0.041})"});
}

} // namespace
} // namespace proxkit::testing
