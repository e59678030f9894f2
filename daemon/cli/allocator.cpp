// The light program takes the memory for `new` from mimalloc. Reading a large table makes hundreds of
// thousands of small allocations within milliseconds. With the system's allocator and pages of 4 kB, these
// allocations and their page faults take more than half of the time of `adtbench fit --model tm21`.

#include <mimalloc.h>

#include <new>

namespace {

void prefer_huge_pages(int /*count*/, char** /*words*/, char** /*environment*/) {
  mi_option_set_enabled_default(mi_option_large_os_pages, true);
}

// The option must be set before the first allocation, and shared libraries already allocate when they are
// initialised. The functions in this section run before that.
[[gnu::section(".preinit_array"), gnu::used]] const auto before_first_allocation = prefer_huge_pages;

/// The operators that come with mimalloc abort the program when the memory is exhausted, because it is built
/// as C.
void* allocated_or_throw(void* block) {
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

}  // namespace

void* operator new(std::size_t size) { return allocated_or_throw(mi_malloc(size)); }
void* operator new(std::size_t size, std::align_val_t alignment) {
  return allocated_or_throw(mi_malloc_aligned(size, static_cast<std::size_t>(alignment)));
}
void* operator new[](std::size_t size) { return allocated_or_throw(mi_malloc(size)); }
void* operator new[](std::size_t size, std::align_val_t alignment) {
  return allocated_or_throw(mi_malloc_aligned(size, static_cast<std::size_t>(alignment)));
}

void operator delete(void* block) noexcept { mi_free(block); }
void operator delete(void* block, std::size_t /*size*/) noexcept { mi_free(block); }
void operator delete(void* block, std::align_val_t /*alignment*/) noexcept { mi_free(block); }
void operator delete(void* block, std::size_t /*size*/, std::align_val_t /*alignment*/) noexcept {
  mi_free(block);
}
void operator delete[](void* block) noexcept { mi_free(block); }
void operator delete[](void* block, std::size_t /*size*/) noexcept { mi_free(block); }
void operator delete[](void* block, std::align_val_t /*alignment*/) noexcept { mi_free(block); }
void operator delete[](void* block, std::size_t /*size*/, std::align_val_t /*alignment*/) noexcept {
  mi_free(block);
}
