#include "daemon/api/access/credentials.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/common/errors.hpp"
#include "daemon/common/text_file.hpp"
#include "daemon/config/toml/toml_value.hpp"

namespace adtbench {
namespace {

/// Replaces a file atomically. The new file belongs to the folder's owner, so that the daemon can still read
/// it after root has changed it.
void replace(const std::filesystem::path& file, const std::string& text, mode_t mode) {
  std::string partial = file.string() + ".XXXXXX";
  const int descriptor = mkostemp(partial.data(), O_CLOEXEC);
  struct stat folder {};
  const bool done = descriptor >= 0 && stat(file.parent_path().c_str(), &folder) == 0 &&
                    (geteuid() != 0 || fchown(descriptor, folder.st_uid, folder.st_gid) == 0) &&
                    fchmod(descriptor, mode) == 0 &&
                    write(descriptor, text.data(), text.size()) == std::ssize(text) &&
                    fsync(descriptor) == 0 && rename(partial.c_str(), file.c_str()) == 0;
  const std::string problem = std::generic_category().message(errno);
  if (descriptor >= 0) close(descriptor);
  if (done) return;
  unlink(partial.c_str());
  throw BadInput(fmt::format("{}: cannot be written: {}", file.string(), problem));
}

}  // namespace

std::string Credentials::read(const std::filesystem::path& file) const {
  if (std::error_code error; !exists(file, error) && !error)
    throw BadInput(fmt::format("{}: is missing. Create it with `adtbench credentials {}`", file.string(),
                               folder_.string()));
  return read_text(file, max_toml_bytes);
}

Certificate Credentials::certificate() const {
  const std::string chain = read(certificate_file());
  return {chain, read(key_file()), folder_.string()};
}

std::vector<TokenHolder> Credentials::holders() const {
  return parse_tokens(read(tokens_file()), tokens_file());
}

void Credentials::store(const Certificate& certificate) const {
  replace(key_file(), certificate.key_pem(), 0600);
  replace(certificate_file(), certificate.chain_pem(), 0644);
}

void Credentials::store(const std::vector<TokenHolder>& holders) const {
  const std::string text = tokens_text(holders);
  parse_tokens(text, tokens_file());  // A file that cannot be read back would lock everybody out.
  replace(tokens_file(), text, 0600);
}

}  // namespace adtbench
