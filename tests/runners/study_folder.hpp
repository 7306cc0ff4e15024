#pragma once

#include "study.hpp"
#include "support/imaging.hpp"
#include "support/support.hpp"

#include <iomanip>
#include <sstream>

namespace proxkit::testing {

/// A row of a CSV file, by column.
struct StudyRow : std::map<std::string, std::string> {
    [[nodiscard]] double number(const std::string& column) const { return std::stod(at(column)); }
};

/// A folder with one small image, a.npy. The studies write into its folder out.
struct StudyFolder : Folder {
    const Array image = experiments::dead_leaves(12);

    StudyFolder() { io::write_array(path("a.npy"), image); }

    Run study(const std::string& arguments) const {
        Run done = run("proxkit study " + arguments + " -o out --threads 1");
        REQUIRE_MESSAGE(done.code == 0, done.err);
        return done;
    }

    [[nodiscard]] std::vector<StudyRow> rows(const std::string& file) const {
        std::istringstream lines(bytes("out/" + file));
        std::string header;
        std::getline(lines, header);
        std::vector<StudyRow> all;
        for (std::string line; std::getline(lines, line);) {
            std::istringstream names(header), cells(line);
            StudyRow& row = all.emplace_back();
            for (std::string name; std::getline(names, name, ',');) {
                if (cells.peek() == '"')
                    (cells >> std::quoted(row[name])).ignore();
                else
                    std::getline(cells, row[name], ',');
            }
        }
        return all;
    }
};

} // namespace proxkit::testing
