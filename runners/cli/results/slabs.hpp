#pragma once

#include "parsing/values.hpp"

#include <proxkit/solver.hpp>

/// A stack of X-ray slices that is read, solved and written some rows at a time.
namespace proxkit::cli {

bool takes_slabs(const Declaration& declaration);
OptionGroup slab_options();

class Slabs {
public:
    /// None unless the options ask for some rows or for slabs, or the scan is too large without.
    static std::optional<Slabs> planned(const Declaration& declaration, const Given& given,
                                        ValueReader& reader);

    /// The result has no x, which is in the output once the last slab is solved.
    Result solve(const Registry& registry, Options options);

private:
    Slabs(const Declaration& declaration, const Given& given, ValueReader& reader)
        : declaration_(declaration), given_(given), reader_(reader) {}

    [[nodiscard]] Spec spec_of(std::size_t begin, std::size_t end) const;
    /// Those of the middle rows of the whole scan, so that all slabs and all parts agree.
    void settle_guesses(const Registry& registry, Result& result);
    /// What must be the same when a run goes on.
    [[nodiscard]] Array signature() const;
    /// Returns the first row that is still to do.
    std::size_t resume(Result& result) const;
    [[nodiscard]] Checkpoint checkpoint_at(std::size_t next, const Result& result) const;

    const Declaration& declaration_;
    const Given& given_;
    ValueReader& reader_;
    detail::Slab part_{};
    std::size_t thickness_ = 0;
    Arguments guesses_;
    detail::Metadata like_;
};

} // namespace proxkit::cli
