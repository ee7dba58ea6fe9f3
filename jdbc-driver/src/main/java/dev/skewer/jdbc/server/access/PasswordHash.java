package dev.skewer.jdbc.server.access;

import dev.skewer.node.error.SqlState;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;

/** A salted PBKDF2 hash, written {@code pbkdf2-sha256$ROUNDS$SALT$HASH} in Base64. */
record PasswordHash(int rounds, byte[] salt, byte[] hash) {
  /** What OWASP recommends for this function. */
  private static final int ROUNDS = 600_000;

  private static final int BYTES = 32;
  private static final Pattern TEXT =
      Pattern.compile("pbkdf2-sha256\\$([1-9]\\d{0,7})\\$([\\w+/]{43})=\\$([\\w+/]{43})=");
  private static final SecureRandom RANDOM = new SecureRandom();

  /** Matches no password, and takes as long to say so. */
  static final PasswordHash NOBODY = new PasswordHash(ROUNDS, new byte[BYTES], new byte[0]);

  static PasswordHash of(String password) {
    byte[] salt = new byte[BYTES];
    RANDOM.nextBytes(salt);
    return new PasswordHash(ROUNDS, salt, derive(password, salt, ROUNDS));
  }

  static PasswordHash parse(String text) {
    Matcher parts = TEXT.matcher(text);
    if (!parts.matches() || text.contains("_")) {
      throw SqlState.BAD_FILE.error("the password is not a hash; set it with 'skewer user'");
    }
    Base64.Decoder base64 = Base64.getDecoder();
    return new PasswordHash(
        Integer.parseInt(parts.group(1)),
        base64.decode(parts.group(2)),
        base64.decode(parts.group(3)));
  }

  boolean matches(String password) {
    return MessageDigest.isEqual(hash, derive(password, salt, rounds));
  }

  String text() {
    Base64.Encoder base64 = Base64.getEncoder();
    return "pbkdf2-sha256$"
        + rounds
        + "$"
        + base64.encodeToString(salt)
        + "$"
        + base64.encodeToString(hash);
  }

  private static byte[] derive(String password, byte[] salt, int rounds) {
    try {
      return SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256")
          .generateSecret(new PBEKeySpec(password.toCharArray(), salt, rounds, 8 * BYTES))
          .getEncoded();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }
}
