/** Schedules the transfers of a shuffle. Everything here is plain data, and no node is called. */
package dev.skewer.adapter.exec.exchange;
