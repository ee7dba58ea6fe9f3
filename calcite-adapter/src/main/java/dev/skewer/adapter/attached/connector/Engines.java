package dev.skewer.adapter.attached.connector;

import dev.skewer.adapter.catalog.Catalog;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Json;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;

/** The engines that a database has attached. None is connected to before a statement needs it. */
public final class Engines implements AutoCloseable {
  private static final String KIND = "engine";

  /** An engine's entry in the catalog. */
  record Saved(Attachment attachment, SpeedLog.Points points) {}

  private final Catalog catalog;
  private final Map<String, Engine> attached =
      new ConcurrentSkipListMap<>(String.CASE_INSENSITIVE_ORDER);

  public Engines(Catalog catalog) {
    this.catalog = catalog;
    load();
  }

  /** Takes up the engines that the catalog has, at the start or after a RESTORE. */
  public void load() {
    catalog
        .entries(KIND, Saved.class, "engine")
        .forEach(
            (name, saved) ->
                attached.put(
                    name, new Engine(saved.attachment, new Secrets(), new SpeedLog(saved.points))));
  }

  public @Nullable Engine find(String name) {
    return attached.get(name);
  }

  public List<Engine> all() {
    return List.copyOf(attached.values());
  }

  /**
   * Connects, and remembers the engine if that works. Attaching the same URL under the same name
   * again renews the options, which is how a password that was not stored is given again.
   */
  public void attach(String name, String url, Options options, FileScope files) {
    Secrets secrets = new Secrets();
    options.text("password").ifPresent(password -> secrets.put("password", password));
    String bare = secrets.takeFrom(url.strip());
    Attachment attachment =
        new Attachment(
            name,
            Engine.blaming(name, () -> Connector.of(bare).canonical(bare)),
            options.text("user").orElse(null),
            options.text("password_env").orElse(null),
            options.text("scratch_schema").orElse(null));
    options.checkAllUsed();
    Engine known = checkFree(attachment);
    Engine engine =
        new Engine(
            attachment,
            secrets,
            known == null ? new SpeedLog(SpeedLog.Points.NONE) : known.speeds());
    try {
      engine.verify(files);
      synchronized (this) {
        known = checkFree(attachment);
        save(engine);
        attached.put(name, engine);
      }
    } catch (RuntimeException e) {
      engine.close();
      throw e;
    }
    if (known != null) {
      known.close();
    }
  }

  /** Forgets an engine. Statements that are reading it go on to their end. */
  public synchronized void detach(String name) {
    Engine engine = attached.get(name);
    if (engine == null) {
      throw SqlState.UNKNOWN_OBJECT.error(
          "no engine is attached as %s%s", name, Spelling.hint(name, attached.keySet()));
    }
    catalog.saveEntry(KIND, engine.name(), null);
    attached.remove(name);
    engine.close();
  }

  /** Stores what has been learned of the engine's speed, if that is anything new. */
  public synchronized void remember(Engine engine) {
    if (engine.equals(attached.get(engine.name())) && engine.speeds().takeNews()) {
      save(engine);
    }
  }

  private void save(Engine engine) {
    catalog.saveEntry(
        KIND, engine.name(), Json.write(new Saved(engine.attachment(), engine.speeds().points())));
  }

  private @Nullable Engine checkFree(Attachment wanted) {
    Engine known = attached.get(wanted.name());
    if (known != null
        && !(known.attachment().url().equals(wanted.url()) && known.name().equals(wanted.name()))) {
      throw SqlState.IN_USE.error(
          "another engine is attached as %s; DETACH it first", known.name());
    }
    return known;
  }

  @Override
  public void close() {
    attached.values().forEach(Engine::close);
  }
}
