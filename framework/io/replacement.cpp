#include "replacement.hpp"

#include "source.hpp"
#include "text/scan.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <utility>

namespace proxkit::io {
namespace {

namespace fs = std::filesystem;

std::string folder_of(const std::string& path) {
    const auto slash = path.rfind('/');
    return slash == std::string::npos ? "./" : path.substr(0, slash + 1);
}

bool same_file(const std::string& first, const std::string& second) {
    const auto a = status_of(first);
    const auto b = status_of(second);
    return a && b && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/// N, if this is /proc/self/fd/N under any name for that folder.
std::optional<int> descriptor_named(const std::string& path) {
    const auto number = parse_count(fs::path(path).filename().string());
    std::error_code unknown;
    if (!number ||
        fs::canonical(folder_of(path), unknown) != fs::canonical("/proc/self/fd", unknown) ||
        unknown)
        return std::nullopt;
    return static_cast<int>(*number);
}

/// Where symbolic links lead, whether or not a file is there.
std::string followed(std::string path) {
    constexpr int most_links = 40;
    for (int links = 0; links < most_links; ++links) {
        std::error_code no_link;
        const fs::path next = fs::read_symlink(path, no_link);
        if (no_link || descriptor_named(path))
            return path;
        path = folder_of(path) / next;
    }
    fail("cannot write: its symbolic links form a loop");
}

bool flush_to_disk(const std::string& path) {
    const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    const bool flushed = fsync(descriptor) == 0 || errno == EINVAL; // Some file systems cannot.
    return close(descriptor) == 0 && flushed;
}

void copy_into(int descriptor, const std::string& path) {
    const File file = File::to_read(path);
    for (std::string piece; !(piece = file.read_some(1 << 20)).empty();)
        for (std::string_view rest = piece; !rest.empty();) {
            const ssize_t count = ::write(descriptor, rest.data(), rest.size());
            if (count < 0 && errno != EINTR)
                fail("cannot write: {}", system_cause());
            rest.remove_prefix(count < 0 ? 0 : static_cast<std::size_t>(count));
        }
}

/// BART keeps an array in two files.
std::vector<std::string> files_behind(const std::string& path) {
    if (extension_of(path) == ".cfl" || extension_of(path) == ".hdr")
        return {path, bart_partner(path)};
    return {path};
}

/// An input may be a folder of numbered files.
bool would_replace(const std::string& output, const std::string& input) {
    const auto old = status_of(output);
    const bool is_numbered =
        fs::path(output).stem().string().find_first_of("0123456789") != std::string::npos;
    return old && S_ISREG(old->st_mode) &&
           (same_file(output, input) ||
            (is_numbered && same_file(folder_of(followed(output)), input)));
}

/// The drafts of this thread's AllOrNone, while it has one.
std::optional<std::vector<std::unique_ptr<Replacement>>>& waiting() {
    thread_local std::optional<std::vector<std::unique_ptr<Replacement>>> drafts;
    return drafts;
}

} // namespace

Replacement::Replacement(const std::string& path) : target_(path), old_(status_of(path)) {
    if (path.empty())
        fail("an output needs a name");
    if (path.ends_with('/') || is_folder(path))
        fail("this is a folder; name a file in it");
    if (old_ ? access(path.c_str(), W_OK) != 0 : errno == ENAMETOOLONG)
        fail("cannot write: {}", system_cause());
    if (old_ && !S_ISREG(old_->st_mode))
        return;
    target_ = followed(path);
    descriptor_ = descriptor_named(target_);
    if (descriptor_ && (!old_ || (fcntl(*descriptor_, F_GETFL) & O_ACCMODE) == O_RDONLY))
        fail("cannot write: this descriptor is not open for writing");
    std::error_code unknown;
    make_draft(descriptor_ ? (fs::temp_directory_path(unknown) / "").string() : folder_of(target_));
}

Replacement::~Replacement() {
    if (!draft_.empty())
        unlink(draft_.c_str());
}

void Replacement::make_draft(const std::string& folder) {
    const mode_t mode = old_ ? S_IRUSR | S_IWUSR : 0666;
    for (int attempt = 0; draft_.empty(); ++attempt) {
        const std::string draft = fmt::format("{}.proxkit-{}-{}.tmp", folder, getpid(), attempt);
        if (const int made = open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
            made >= 0) {
            close(made);
            draft_ = draft;
        } else if (errno == ENOENT && !status_of(folder)) {
            fail("the folder {} does not exist", folder);
        } else if (errno != EEXIST) {
            fail("cannot write in the folder {}: {}", folder, system_cause());
        }
    }
}

void Replacement::write(std::string_view bytes) const {
    File file = File::to_write(path());
    file.write(bytes);
    file.close();
}

/// Only root can give a file away, so another user's is filled anew, once there is room for that.
void Replacement::overwrite_target() const {
    const Handle<std::FILE, std::fclose> file(std::fopen(target_.c_str(), "r+be"));
    const auto size = static_cast<off_t>(File::to_read(draft_).remaining());
    if (!file || (size > 0 && (errno = posix_fallocate(fileno(file.get()), 0, size)) != 0))
        fail("cannot write: {}", system_cause());
    copy_into(fileno(file.get()), draft_);
    if (ftruncate(fileno(file.get()), size) != 0 || !flush_to_disk(target_))
        fail("cannot write: {}", system_cause());
}

void Replacement::take(const std::string& finished) const {
    if (!draft_.empty() && std::rename(finished.c_str(), draft_.c_str()) == 0)
        return;
    const File from = File::to_read(finished);
    File to = File::to_write(path());
    for (std::string piece; !(piece = from.read_some(1 << 20)).empty();)
        to.write(piece);
    to.close();
    unlink(finished.c_str());
}

void Replacement::commit() {
    if (draft_.empty())
        return;
    auto& drafts = waiting();
    if (!drafts)
        return replace();
    if (!flush_to_disk(draft_)) // A full disk may show only now.
        fail("cannot write: {}", system_cause());
    Replacement& later = *drafts->emplace_back(new Replacement());
    later.target_ = target_;
    later.draft_ = std::exchange(draft_, {});
    later.old_ = old_;
    later.descriptor_ = descriptor_;
}

void Replacement::replace() {
    if (descriptor_) {
        static_cast<void>(std::fflush(nullptr)); // What was printed before comes first.
        return copy_into(*descriptor_, draft_);
    }
    if (old_) {
        const Status made = status_of(draft_).value_or(*old_);
        if ((made.st_uid != old_->st_uid || made.st_gid != old_->st_gid) &&
            chown(draft_.c_str(), old_->st_uid, old_->st_gid) != 0)
            return overwrite_target();
        chmod(draft_.c_str(), (old_->st_mode & 0777) | S_IRUSR | S_IWUSR);
    }
    if (!flush_to_disk(draft_) || std::rename(draft_.c_str(), target_.c_str()) != 0)
        fail("cannot write: {}", system_cause());
    draft_.clear();
    flush_to_disk(folder_of(target_));
}

void check_writable(const std::string& path, const std::vector<std::string>& inputs) {
    naming(path, [&] {
        for (const std::string& output : files_behind(path)) {
            for (const std::string& input : inputs)
                for (const std::string& file : files_behind(Source(input).path))
                    if (would_replace(output, file))
                        fail("this output would replace the input {}; choose another name", input);
            const Replacement trial(output);
        }
    });
}

void write_text(const std::string& path, std::string_view text) {
    naming(path, [&] {
        Replacement output(path);
        output.write(text);
        output.commit();
    });
}

} // namespace proxkit::io

namespace proxkit::detail {

std::optional<std::string> set_aside(const std::string& path) {
    namespace fs = std::filesystem;
    std::error_code failure;
    const fs::path file = fs::canonical(path, failure); // A link stays, and leads to the new one.
    if (failure || !fs::is_regular_file(file, failure) || fs::is_empty(file, failure))
        return std::nullopt;
    for (int number = 1;; ++number) {
        const fs::path kept = fs::path(file).replace_extension(
            fmt::format("earlier{}{}", number > 1 ? fmt::format("-{}", number) : "",
                        file.extension().string()));
        if (fs::exists(fs::symlink_status(kept, failure)))
            continue;
        fs::rename(file, kept, failure);
        if (failure)
            io::fail("{}: cannot be kept as {}: {}", path, kept.string(),
                     io::lower_case(failure.message()));
        return fs::proximate(kept, failure).string();
    }
}

AllOrNone::AllOrNone() {
    io::waiting().emplace();
}

AllOrNone::~AllOrNone() {
    io::waiting().reset();
}

void AllOrNone::replace_all() {
    if (const auto drafts = std::exchange(io::waiting(), {}))
        for (const auto& draft : *drafts)
            io::naming(draft->target_, [&] { draft->replace(); });
}

} // namespace proxkit::detail
