#include "decode/pipeline/statements.h"

#include <stdlib.h>

bool rtu_statement_concerns(const rtu_statement *statement, const char *bus)
{
    if (statement->bus == NULL) {
        return true;
    }
    const size_t size = strlen(statement->bus);
    return strncmp(statement->bus, bus, size) == 0 && (bus[size] == '\0' || bus[size] == ':');
}

static void apply_some(const rtu_statement *list, const char *bus, rtu_meters *meters,
                       rtu_meters_order *order, bool those_that_name_it)
{
    for (const rtu_statement *one = list; one != NULL; one = one->next) {
        if (one->order == order && (one->bus != NULL) == those_that_name_it &&
            rtu_statement_concerns(one, bus)) {
            order(meters, one->text, &(rtu_error){0});
        }
    }
}

/* A statement that names the bus wins. The first model for a device holds, and the last setting. */
void rtu_statements_apply(const rtu_statement *list, const char *bus, rtu_meters *meters)
{
    apply_some(list, bus, meters, rtu_meters_assign, true);
    apply_some(list, bus, meters, rtu_meters_assign, false);
    apply_some(list, bus, meters, rtu_meters_preset, false);
    apply_some(list, bus, meters, rtu_meters_preset, true);
}

static rtu_statement *new_statement(rtu_meters_order *order, const char *text)
{
    const size_t size = strlen(text) + 1;
    rtu_statement *statement = calloc(1, sizeof *statement + size);
    if (statement == NULL) {
        return NULL;
    }
    statement->order = order;
    statement->text = memcpy(statement->room, text, size);
    for (size_t at = strcspn(text, "="); at-- > 0;) {
        if (text[at] == '/') {
            statement->room[at] = '\0';
            statement->bus = statement->room + strspn(text, " ");
            statement->text = statement->room + at + 1;
            break;
        }
    }
    return statement;
}

static bool is_taken(const rtu_statement *list, const rtu_statement *statement,
                     const rtu_catalog *catalog, rtu_error *error)
{
    rtu_meters *meters = rtu_meters_new(catalog);
    if (meters == NULL) {
        return rtu_fail(error, "out of memory");
    }
    const bool is_setting = statement->order == rtu_meters_preset;
    for (const rtu_statement *one = list; one != NULL; one = one->next) {
        if (rtu_same_name(one->bus, statement->bus) ||
            (is_setting && (one->bus == NULL || statement->bus == NULL))) {
            one->order(meters, one->text, error);
        }
    }
    const bool taken = statement->order(meters, statement->text, error);
    rtu_meters_free(meters);
    return taken;
}

const rtu_statement *rtu_statements_add(rtu_statement **list, const rtu_catalog *catalog,
                                        rtu_meters_order *order, const char *text, rtu_error *error)
{
    rtu_statement *statement = new_statement(order, text);
    if (statement == NULL) {
        rtu_fail(error, "out of memory");
        return NULL;
    }
    if (!is_taken(*list, statement, catalog, error)) {
        free(statement);
        return NULL;
    }
    while (*list != NULL) {
        list = &(*list)->next;
    }
    *list = statement;
    return statement;
}

void rtu_statements_free(rtu_statement *list)
{
    while (list != NULL) {
        rtu_statement *next = list->next;
        free(list);
        list = next;
    }
}
