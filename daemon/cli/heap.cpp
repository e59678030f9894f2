#include "daemon/cli/heap.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

namespace adtbench::cli {

void prefer_huge_pages() {
#ifdef __GLIBC__
  constexpr int growth_bytes = 32 << 20;
  mallopt(M_TOP_PAD, growth_bytes);
  // Large vectors then come from the heap too, and not from mappings of their own.
  mallopt(M_MMAP_THRESHOLD, growth_bytes);
  mallopt(M_TRIM_THRESHOLD, 2 * growth_bytes);

  // The heap has no free block of this size yet, so it grows now.
  char* const old_end = static_cast<char*>(sbrk(0));
  void* volatile block = std::malloc(1 << 20);
  std::free(block);
  char* const start = old_end - reinterpret_cast<std::uintptr_t>(old_end) % sysconf(_SC_PAGESIZE);
  madvise(start, static_cast<char*>(sbrk(0)) - start, MADV_HUGEPAGE);
#endif
}

}  // namespace adtbench::cli
