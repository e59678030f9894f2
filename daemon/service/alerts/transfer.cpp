#include "daemon/service/alerts/transfer.hpp"

#include <curl/curl.h>
#include <fmt/core.h>

#include <memory>
#include <stdexcept>

namespace adtbench {
namespace {

/// One request through libcurl.
class Transfer {
 public:
  explicit Transfer(const std::string& url) {
    static const CURLcode initialised = curl_global_init(CURL_GLOBAL_DEFAULT);
    if (initialised == CURLE_OK) curl_.reset(curl_easy_init());
    if (!curl_) throw std::runtime_error("libcurl cannot be initialised");
    const curl_write_callback discard = [](char*, std::size_t size, std::size_t count, void*) {
      return size * count;
    };
    set(CURLOPT_URL, url.c_str());
    set(CURLOPT_WRITEFUNCTION, discard);
    set(CURLOPT_TIMEOUT, 10L);
    set(CURLOPT_NOSIGNAL, 1L);
  }

  template <typename Value>
  void set(CURLoption option, Value value) {
    if (const CURLcode result = curl_easy_setopt(curl_.get(), option, value); result != CURLE_OK)
      throw std::runtime_error(curl_easy_strerror(result));
  }

  /// Leaves the option as it is if the text is empty.
  void set_text(CURLoption option, const std::string& text) {
    if (!text.empty()) set(option, text.c_str());
  }

  /// A transfer can have only one list.
  void set_list(CURLoption option, const std::vector<std::string>& lines) {
    for (const std::string& line : lines) list_.reset(curl_slist_append(list_.release(), line.c_str()));
    set(option, list_.get());
  }

  /// Returns libcurl's result, and the server's last status code, or 0 if there was none.
  std::pair<CURLcode, long> perform() {
    const CURLcode result = curl_easy_perform(curl_.get());
    long status = 0;
    curl_easy_getinfo(curl_.get(), CURLINFO_RESPONSE_CODE, &status);
    return {result, status};
  }

 private:
  std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> list_{nullptr, curl_slist_free_all};
  std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> curl_{nullptr, curl_easy_cleanup};
};

}  // namespace

void send_http(const std::string& url, const std::optional<HttpMessage>& message, const std::string& proxy) {
  Transfer transfer(url);
  transfer.set_text(CURLOPT_PROXY, proxy);
  transfer.set(CURLOPT_USERAGENT, "adtbench");
  if (message) {
    transfer.set_list(CURLOPT_HTTPHEADER, message->headers);
    transfer.set(CURLOPT_POSTFIELDS, message->body.c_str());
  }
  const auto [result, status] = transfer.perform();
  if (result != CURLE_OK) throw std::runtime_error(curl_easy_strerror(result));
  if (status / 100 != 2) throw std::runtime_error(fmt::format("HTTP status {}", status));
}

void send_smtp(const EmailSettings& settings, const std::string& recipient, const std::string& email) {
  std::string_view unsent = email;
  const curl_read_callback next_part = [](char* buffer, std::size_t size, std::size_t count, void* context) {
    std::string_view& rest = *static_cast<std::string_view*>(context);
    const std::size_t copied = rest.copy(buffer, size * count);
    rest.remove_prefix(copied);
    return copied;
  };
  Transfer transfer(settings.server);
  transfer.set(CURLOPT_USE_SSL, static_cast<long>(settings.tls ? CURLUSESSL_ALL : CURLUSESSL_NONE));
  transfer.set_text(CURLOPT_CAINFO, settings.certificate);
  transfer.set_text(CURLOPT_USERNAME, settings.user);
  transfer.set_text(CURLOPT_PASSWORD, settings.password);
  transfer.set_text(CURLOPT_MAIL_FROM, settings.from);
  transfer.set_list(CURLOPT_MAIL_RCPT, {recipient});
  transfer.set(CURLOPT_UPLOAD, 1L);
  transfer.set(CURLOPT_READFUNCTION, next_part);
  transfer.set(CURLOPT_READDATA, &unsent);
  const auto [result, status] = transfer.perform();
  if (result == CURLE_OK) return;
  if (result == CURLE_USE_SSL_FAILED)
    throw std::runtime_error("the server does not offer TLS. To send without encryption, set tls = false");
  if (result == CURLE_LOGIN_DENIED) throw std::runtime_error("the server refused the user or the password");
  throw std::runtime_error(status >= 400
                               ? fmt::format("the server refused the message, with SMTP status {}", status)
                               : curl_easy_strerror(result));
}

}  // namespace adtbench
