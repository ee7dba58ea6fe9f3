package dev.skewer.tests;

import com.google.common.base.Suppliers;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.Supplier;

/** Two real PostgreSQL servers, started once for all tests and stopped when Java exits. */
public enum Postgres {
  FIRST,
  SECOND;

  @SuppressWarnings("ImmutableEnumChecker") // Started on first use.
  private final Supplier<EmbeddedPostgres> server = Suppliers.memoize(Postgres::start);

  public static EmbeddedPostgres start() {
    try {
      return EmbeddedPostgres.builder().setLocaleConfig("locale", "C").start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public String url(String database) {
    return "jdbc:postgresql://127.0.0.1:"
        + server.get().getPort()
        + "/"
        + database
        + "?user=postgres";
  }

  /** A new database with a schema tmp, and a direct connection to it. */
  public Db create(String database) {
    try (Db admin = new Db(url("postgres"))) {
      admin.run("CREATE DATABASE " + database);
    }
    Db direct = new Db(url(database));
    direct.run("CREATE SCHEMA tmp");
    return direct;
  }

  public String attach(String database, String name) {
    return "ATTACH '" + url(database) + "' AS " + name;
  }

  public String attachWithScratch(String database, String name) {
    return attach(database, name) + " WITH (scratch_schema = 'tmp')";
  }
}
