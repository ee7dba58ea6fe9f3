/**
 * Scans of stored arrays and of files. This is where pieces, row groups and other splits are
 * skipped before any is read.
 */
package dev.skewer.adapter.exec.scan;
