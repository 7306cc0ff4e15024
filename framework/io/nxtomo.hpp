#pragma once

#include "formats.hpp"

namespace proxkit::io {

/// The scan in a NeXus file of the kind NXtomo, if the datasets `held` show one, and `source` names
/// nothing else. Its main array gets the name `main`.
std::optional<detail::Bundle>
read_nxtomo(const Source& source, const std::vector<std::string>& held, const std::string& main);

/// Adds `radians` to a scan if the dataset of its angles says so.
void note_angle_unit(const std::string& path, const std::string& dataset, detail::Bundle& scan);

} // namespace proxkit::io
