#include <catch2/catch.hpp>
#include <filesystem>

#include "daemon/common/text_file.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/mutation.hpp"

using namespace adtbench;

TEST_CASE("The fuzz targets accept their seeds, and survive earlier crash inputs and random mutations") {
  std::mt19937 random(1);
  for (const auto& [name, target] : tests::fuzz_targets()) {
    for (const auto& file : std::filesystem::directory_iterator("tests/fuzz/seeds/" + name)) {
      CAPTURE(file.path());
      const std::string seed = read_bytes(file.path(), 1 << 20);
      CHECK((target(seed) || file.path().filename().string().starts_with("found-")));
      for (int i = 0; i < 50; ++i)
        CHECK_NOTHROW(target(tests::mutated(seed, "09.,;:-e<>\n\x1e\xff", random)));
    }
  }
}
