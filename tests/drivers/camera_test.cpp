#include <catch2/catch.hpp>

#include "drivers/catalogue/catalogue.hpp"
#include "drivers/transport/transport.hpp"

using namespace adtbench;
using namespace adtbench::drivers;

TEST_CASE("The GenICam driver reads regions from Aravis's fake camera") {
  ThermalImage scene{80, 64, 0.01};
  scene.counts.assign(80 * 64, 29815);
  scene.counts[10 * 80 + 20] = 39815;
  SystemClock clock;
  Environment environment = hardware_environment(clock);
  environment.scene = [&] { return scene; };
  const auto instrument =
      driver_named("genicam").make({.address = Address::parse("GENICAM::Fake_1::INSTR")}, environment);
  CHECK_THAT(instrument->connect(), Catch::Contains("Aravis"));
  auto& camera = dynamic_cast<ThermalCamera&>(*instrument);

  const ThermalImage image = camera.capture();
  CHECK(image.mean_temperature_c({0, 0, 4, 4}).value() == Approx(25));
  CHECK(image.mean_temperature_c({20, 10, 2, 2}).value() == Approx(50));
  CHECK_FALSE(image.mean_temperature_c({78, 0, 4, 4}));

  scene.counts[0] = 65535;
  CHECK_FALSE(camera.capture().mean_temperature_c({0, 0, 4, 4}));
}
