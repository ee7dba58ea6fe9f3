/** Attached tables in a plan: finding them by name, and deciding which work is left to engines. */
package dev.skewer.adapter.attached.pushdown;
