#pragma once

namespace proxkit::cli {

/// From now on SIGINT, SIGTERM and SIGHUP only ask for a stop. A later Ctrl-C ends the process.
void catch_stop_signals();

bool stop_was_signalled();

} // namespace proxkit::cli
