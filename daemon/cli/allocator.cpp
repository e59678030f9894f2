#include <mimalloc-new-delete.h>
#include <mimalloc.h>

// The light program takes `new` and `delete` from mimalloc. Reading a large table makes hundreds of thousands
// of small allocations within milliseconds. With the system's allocator and pages of 4 kB, these allocations
// and their page faults take more than half of the time of `adtbench fit --model tm21`.

namespace {

void use_huge_pages(int /*count*/, char** /*words*/, char** /*environment*/) {
  mi_option_enable(mi_option_large_os_pages);
}

// The option must be set before the first allocation, and shared libraries already allocate when they are
// initialised. The functions in this section run before that.
[[gnu::section(".preinit_array"), gnu::used]] const auto before_first_allocation = use_huge_pages;

}  // namespace
