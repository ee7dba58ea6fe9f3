package dev.skewer.tests.federation;

import com.google.common.base.Suppliers;
import dev.skewer.tests.Db;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.Supplier;

/** Two real PostgreSQL servers, started once for all tests and stopped when Java exits. */
enum Postgres {
  FIRST,
  SECOND;

  @SuppressWarnings("ImmutableEnumChecker") // Started on first use.
  private final Supplier<EmbeddedPostgres> server = Suppliers.memoize(Postgres::start);

  static EmbeddedPostgres start() {
    try {
      return EmbeddedPostgres.builder().setLocaleConfig("locale", "C").start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String url(String database) {
    return "jdbc:postgresql://127.0.0.1:"
        + server.get().getPort()
        + "/"
        + database
        + "?user=postgres";
  }

  /** A new database with a schema tmp, and a direct connection to it. */
  Db create(String database) {
    try (Db admin = new Db(url("postgres"))) {
      admin.run("CREATE DATABASE " + database);
    }
    Db direct = new Db(url(database));
    direct.run("CREATE SCHEMA tmp");
    return direct;
  }

  String attach(String database, String name) {
    return "ATTACH '" + url(database) + "' AS " + name;
  }

  String attachWithScratch(String database, String name) {
    return attach(database, name) + " WITH (scratch_schema = 'tmp')";
  }
}
