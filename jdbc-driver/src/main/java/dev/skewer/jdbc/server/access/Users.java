package dev.skewer.jdbc.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.common.hash.HashCode;
import com.google.common.hash.HashFunction;
import com.google.common.hash.Hashing;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A server's users, from a file with a line {@code NAME:ROLE:HASH} for each. */
public final class Users {
  private static final Pattern NAME = Pattern.compile("[\\w.@-]+");

  private record Account(User user, PasswordHash password) {}

  private final Map<String, Account> accounts;

  /** HTTP repeats the password with each request, and hashing it is slow on purpose. */
  private final Map<HashCode, User> verified = new ConcurrentHashMap<>();

  private final HashFunction fingerprint =
      Hashing.hmacSha256(UUID.randomUUID().toString().getBytes(UTF_8));

  private Users(Map<String, Account> accounts) {
    this.accounts = accounts;
  }

  /** Lets anyone in. */
  public static Users none() {
    return new Users(Map.of());
  }

  public static Users read(Path file) {
    Map<String, Account> accounts = new HashMap<>();
    List<String> lines = lines(file);
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).strip();
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      try {
        List<String> parts = Splitter.on(':').splitToList(line);
        if (parts.size() != 3 || !NAME.matcher(parts.get(0)).matches()) {
          throw SqlState.BAD_FILE.error("expected NAME:ROLE:HASH");
        }
        Account account =
            new Account(
                new User(parts.get(0), Role.parse(parts.get(1))), PasswordHash.parse(parts.get(2)));
        if (accounts.put(parts.get(0), account) != null) {
          throw SqlState.BAD_FILE.error("%s is listed twice", parts.get(0));
        }
      } catch (SkewerException e) {
        throw e.at(file + ", line " + (i + 1));
      }
    }
    if (accounts.isEmpty()) {
      throw SqlState.BAD_FILE.error("%s lists no user; add one with 'skewer user'", file);
    }
    return new Users(accounts);
  }

  /** Adds a user to the file, or replaces one. Only its owner can read the file afterwards. */
  public static void save(Path file, User user, String password) {
    if (!NAME.matcher(user.name()).matches()) {
      throw SqlState.BAD_ARGUMENT.error(
          "a user's name is made of letters, digits and the signs . @ _ -");
    } else if (password.isEmpty()) {
      throw SqlState.BAD_ARGUMENT.error("the password is empty");
    }
    List<String> lines = new ArrayList<>(Files.exists(file) ? lines(file) : List.of());
    lines.removeIf(line -> line.strip().startsWith(user.name() + ":"));
    lines.add(user.name() + ":" + user.role() + ":" + PasswordHash.of(password).text());
    try {
      Path draft =
          Files.createTempFile(requireNonNull(file.toAbsolutePath().getParent()), ".users", null);
      Files.move(Files.write(draft, lines), file, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw SkewerException.io("write " + file, e);
    }
  }

  public boolean areRequired() {
    return !accounts.isEmpty();
  }

  /** The user that an Authorization header of the Basic kind proves. */
  public User authenticate(@Nullable String header) {
    if (!areRequired()) {
      return User.ANYONE;
    }
    if (header == null || !header.regionMatches(true, 0, "Basic ", 0, 6)) {
      throw SqlState.NOT_AUTHORIZED.error("this server asks for a user and a password");
    }
    List<String> pair = credentials(header.substring(6).strip());
    HashCode key = fingerprint.hashString(String.join(":", pair), UTF_8);
    User known = verified.get(key);
    if (known != null) {
      return known;
    }
    Account account = accounts.get(pair.get(0));
    boolean matches =
        (account == null ? PasswordHash.NOBODY : account.password)
            .matches(pair.size() == 2 ? pair.get(1) : "");
    if (account == null || !matches) {
      throw SqlState.NOT_AUTHORIZED.error("the user or the password is wrong");
    }
    verified.put(key, account.user);
    return account.user;
  }

  private static List<String> credentials(String base64) {
    try {
      return Splitter.on(':')
          .limit(2)
          .splitToList(new String(Base64.getDecoder().decode(base64), UTF_8));
    } catch (IllegalArgumentException e) {
      throw new SkewerException(SqlState.NOT_AUTHORIZED, "the credentials are not Base64", e);
    }
  }

  private static List<String> lines(Path file) {
    try {
      return Files.readAllLines(file);
    } catch (IOException e) {
      throw SkewerException.io("read " + file, e);
    }
  }
}
