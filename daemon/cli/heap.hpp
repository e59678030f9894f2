#pragma once

namespace adtbench::cli {

/// Asks Linux to use huge pages for the first part of the heap. Call it once, before any thread is started.
///
/// Reading a large table fills tens of megabytes in a few milliseconds. With pages of 4 kB, the page faults
/// take up to half of that command's time, above all in a virtual machine. Memory is still taken only when it
/// is used, 2 MB at a time. Where transparent huge pages are switched off, the heap only grows in larger
/// steps.
void prefer_huge_pages();

}  // namespace adtbench::cli
