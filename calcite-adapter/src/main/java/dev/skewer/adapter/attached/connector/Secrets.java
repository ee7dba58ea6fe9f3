package dev.skewer.adapter.attached.connector;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Strings;
import dev.skewer.node.error.SqlState;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The passwords that an ATTACH spelled out. They stay in memory, apart from the URL. */
public final class Secrets {
  private static final Pattern IN_PARAMETER =
      Pattern.compile(
          "(?i)([?&;:])(\\w*(?:password|pwd|secret|token)\\w*)=(\\{[^}]*}|[^&;]*)[&;]?");
  private static final Pattern IN_AUTHORITY = Pattern.compile("//([^/:@]*):([^/]*)@");
  private static final Pattern IN_ORACLE_URL =
      Pattern.compile("^(jdbc:oracle:\\w+:)([^/@]+)/([^@]+)@");
  private final Properties properties = new Properties();

  /** Takes the passwords out of a URL, and returns the rest. */
  String takeFrom(String url) {
    String rest = url;
    Matcher authority = IN_AUTHORITY.matcher(rest);
    Matcher oracle = IN_ORACLE_URL.matcher(rest);
    if (authority.find()) {
      put("password", decoded(authority.group(2)));
      rest = authority.replaceFirst("//");
      rest += (rest.contains("?") ? "&" : "?") + "user=" + authority.group(1);
    } else if (oracle.find()) {
      properties.setProperty("user", oracle.group(2));
      put("password", oracle.group(3));
      rest = oracle.replaceFirst("$1@");
    }
    for (Matcher found = IN_PARAMETER.matcher(rest);
        found.find();
        found = IN_PARAMETER.matcher(rest)) {
      String value = found.group(3);
      put(
          found.group(2),
          "?&".contains(found.group(1)) ? decoded(value) : value.replaceAll("^\\{(.*)}$", "$1"));
      rest =
          found.end() == rest.length()
              ? rest.substring(0, found.start())
              : found.replaceFirst("$1");
    }
    return rest;
  }

  void put(String name, String secret) {
    properties.setProperty(name, secret);
  }

  /** What to connect with. A Java system property stands in for a variable that is not set. */
  Properties credentials(Attachment attachment) {
    Properties all = new Properties();
    all.putAll(properties);
    if (attachment.user() != null) {
      all.setProperty("user", attachment.user());
    }
    if (attachment.passwordEnv() != null) {
      String password = variable(attachment.passwordEnv());
      if (password == null) {
        // The name is left out, as people put the password itself there by mistake.
        throw SqlState.NOT_AUTHORIZED.error(
            "engine %s: the environment variable that password_env names is not set",
            attachment.name());
      }
      all.setProperty("password", password);
    }
    return all;
  }

  /** A driver's message without any password that it may quote. */
  String scrub(String message, Attachment attachment) {
    List<String> secrets = new ArrayList<>();
    properties.forEach((name, value) -> secrets.add(name.equals("user") ? "" : value.toString()));
    secrets.add(
        attachment.passwordEnv() == null
            ? ""
            : Strings.nullToEmpty(variable(attachment.passwordEnv())));
    return secrets.stream()
        .filter(secret -> !secret.isEmpty())
        .reduce(message, (text, secret) -> text.replace(secret, "***"));
  }

  static @Nullable String variable(String name) {
    String value = System.getenv(name);
    return value != null || name.isEmpty() ? value : System.getProperty(name);
  }

  private static String decoded(String text) {
    try {
      return URLDecoder.decode(text, UTF_8);
    } catch (IllegalArgumentException notEncoded) {
      return text;
    }
  }
}
