package dev.skewer.jdbc.client;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.net.HostAndPort;
import dev.skewer.node.error.SqlState;
import java.net.URI;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * {@code jdbc:skewer://HOST[:PORT][;user=NAME][;password=WORD][;tls=true][;tls_ca=FILE]}. The same
 * properties may come beside the URL, where those that tools add of their own are ignored.
 */
public final class ServerUrl {
  public static final String PREFIX = "jdbc:skewer://";
  public static final List<String> PROPERTIES = List.of("user", "password", "tls", "tls_ca");
  private static final int DEFAULT_PORT = 8765;

  private final HostAndPort server;
  private final Map<String, String> properties = new HashMap<>();

  public ServerUrl(String url, Properties info) {
    List<String> parts = parts(url.substring(PREFIX.length()));
    for (String name : PROPERTIES) {
      properties.put(name, info.getProperty(name, ""));
    }
    // No message repeats the URL, which may hold a password.
    for (String part : parts.subList(1, parts.size())) {
      List<String> pair = Splitter.on('=').limit(2).splitToList(part);
      String name = Ascii.toLowerCase(pair.get(0).strip());
      if (pair.size() == 2 && PROPERTIES.contains(name)) {
        properties.put(name, pair.get(1));
      } else if (!part.isBlank()) {
        throw SqlState.BAD_ARGUMENT.error(
            "a server's URL takes only the properties %s", String.join(", ", PROPERTIES));
      }
    }
    if (!get("tls").matches("(?i)|true|false")) {
      throw SqlState.BAD_ARGUMENT.error("tls is true or false");
    }
    Matcher address =
        Pattern.compile("([\\w.-]+|\\[[\\p{XDigit}:.]+])(?::(\\d{1,5}))?/?").matcher(parts.get(0));
    int port = 0;
    if (address.matches()) {
      port = address.group(2) == null ? DEFAULT_PORT : Integer.parseInt(address.group(2));
    }
    if (port < 1 || port > 65535) {
      throw SqlState.BAD_ARGUMENT.error("a server's URL starts with jdbc:skewer://HOST:PORT");
    }
    server = HostAndPort.fromParts(address.group(1), port);
  }

  /** Cuts any of Skewer's URLs at its semicolons. A doubled one stands for itself. */
  public static List<String> parts(String url) {
    return Splitter.on(';')
        .splitToStream(url.replace(";;", "\0"))
        .map(part -> part.replace('\0', ';'))
        .toList();
  }

  String get(String property) {
    return properties.getOrDefault(property, "");
  }

  URI endpoint() {
    return URI.create((usesTls() ? "https://" : "http://") + server + "/");
  }

  private boolean usesTls() {
    return Boolean.parseBoolean(get("tls")) || !get("tls_ca").isEmpty();
  }

  /** Without the user and password. */
  @Override
  public String toString() {
    return PREFIX + server + (usesTls() ? ";tls=true" : "");
  }
}
