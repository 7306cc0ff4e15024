#pragma once

#include "file.hpp"

#include <proxkit/detail/files.hpp>

namespace proxkit::io {

/// A new file beside `path` that takes its place, owner and permissions on commit(), and is removed
/// otherwise. A link stays, and leads to it. A device or pipe cannot be replaced, and is written
/// directly; a file that is already open, such as /dev/stdout, is written where it stands.
class Replacement {
public:
    explicit Replacement(const std::string& path);
    Replacement(const Replacement&) = delete;
    Replacement& operator=(const Replacement&) = delete;
    ~Replacement();

    /// Where to write.
    [[nodiscard]] const std::string& path() const { return draft_.empty() ? target_ : draft_; }
    void write(std::string_view bytes) const;
    /// Moves a finished file there.
    void take(const std::string& finished) const;
    /// Under an AllOrNone, this only hands the draft over to that.
    void commit();

private:
    friend class detail::AllOrNone;
    Replacement() = default;
    void replace();
    void make_draft(const std::string& folder);
    void overwrite_target() const;

    std::string target_;
    std::string draft_;
    std::optional<Status> old_;
    std::optional<int> descriptor_;
};

} // namespace proxkit::io
