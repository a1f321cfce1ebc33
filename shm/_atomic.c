/* The loads and stores of the ring that need memory ordering, which CPython does not promise.
 *
 * A slot is a stamp word followed by a record. Each slot is a sequence lock: the one writer makes
 * the stamp odd, writes the record, and makes the stamp even. A reader copies the record between
 * two loads of the stamp, and keeps the copy only if both gave the same even value.
 *
 * The record is copied with relaxed atomics, since a plain copy that races would be undefined in C11.
 */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>

typedef _Atomic int64_t word;

/* Words of the header. Each that changes has a cache line of its own. */
enum { RECORD_WORDS = 1, RING_SLOTS = 2, TABLE_SLOTS = 3, HEAD = 8, KEYS = 16, HEADER_WORDS = 32 };

typedef struct {
    word *header, *ring, *table;
    int64_t record_words, ring_slots, table_slots;
} Layout;

static int lay_out(Py_buffer *map, Layout *layout) {
    word *header = map->buf;
    int64_t words = map->len / 8 - HEADER_WORDS;
    if (words > 0) {
        int64_t size = header[RECORD_WORDS], ring = header[RING_SLOTS], table = header[TABLE_SLOTS];
        if (size >= 2 && size < words && ring > 0 && ring < words && table > 0 && table < words &&
            ring + table <= words / (size + 1)) {
            word *first = header + HEADER_WORDS;
            *layout = (Layout){header, first, first + ring * (size + 1), size, ring, table};
            return 1;
        }
    }
    PyErr_SetString(PyExc_ValueError, "the segment is smaller than its header says");
    return 0;
}

static void store_slot(word *slot, const char *record, int64_t words, int64_t position) {
    atomic_store_explicit(slot, 2 * position + 1, memory_order_relaxed);
    /* A reader that sees any word of the new record must also see the odd stamp. */
    atomic_thread_fence(memory_order_release);
    for (int64_t i = 0; i < words - 1; i++) {
        int64_t value;
        memcpy(&value, record + 8 * i, 8);
        atomic_store_explicit(slot + 1 + i, value, memory_order_relaxed);
    }
    atomic_store_explicit(slot + words, position, memory_order_relaxed);
    /* A reader that sees the even stamp must see the whole record. */
    atomic_store_explicit(slot, 2 * position + 2, memory_order_release);
}

/* The position of the record that was copied, or -1 if the slot is empty or was being written. */
static int64_t load_slot(word *slot, char *record, int64_t words) {
    /* Pairs with the writer's last store. */
    int64_t stamp = atomic_load_explicit(slot, memory_order_acquire);
    for (int64_t i = 0; i < words; i++) {
        int64_t value = atomic_load_explicit(slot + 1 + i, memory_order_relaxed);
        memcpy(record + 8 * i, &value, 8);
    }
    /* Pairs with the writer's fence: had the copy seen a newer word, the stamp would now differ. */
    atomic_thread_fence(memory_order_acquire);
    if (stamp % 2 == 1 || stamp != atomic_load_explicit(slot, memory_order_relaxed)) return -1;
    return stamp / 2 - 1;
}

static int write_records(Layout *at, const char *record, int64_t count) {
    int64_t words = at->record_words;
    int64_t position = atomic_load_explicit(at->header + HEAD, memory_order_relaxed);
    for (; count > 0; count--, position++, record += 8 * words) {
        int64_t key;
        memcpy(&key, record + 8 * (words - 2), 8);
        if (key < 0 || key >= at->table_slots) {
            PyErr_SetString(PyExc_ValueError, "a record's key lies outside the table");
            return 0;
        }
        /* The table first: a reader that is lapped relies on it holding everything before the head. */
        store_slot(at->table + key * (words + 1), record, words, position);
        if (key >= atomic_load_explicit(at->header + KEYS, memory_order_relaxed))
            atomic_store_explicit(at->header + KEYS, key + 1, memory_order_release);
        store_slot(at->ring + position % at->ring_slots * (words + 1), record, words, position);
        /* A reader that sees this head must see every slot before it. */
        atomic_store_explicit(at->header + HEAD, position + 1, memory_order_release);
    }
    return 1;
}

static PyObject *ring_write(PyObject *module, PyObject *args) {
    Py_buffer map;
    const char *records;
    Py_ssize_t size;
    Layout at;
    if (!PyArg_ParseTuple(args, "w*y#", &map, &records, &size)) return NULL;
    int done = lay_out(&map, &at) && write_records(&at, records, size / (8 * at.record_words));
    PyBuffer_Release(&map);
    return done ? Py_NewRef(Py_None) : NULL;
}

static PyObject *read_records(Layout *at, int64_t position) {
    int64_t words = at->record_words;
    int64_t count = atomic_load_explicit(at->header + HEAD, memory_order_acquire) - position;
    if (position < 0 || count < 0 || count > at->ring_slots) return Py_NewRef(Py_None);
    PyObject *records = PyBytes_FromStringAndSize(NULL, 8 * words * count);
    for (int64_t i = 0; records != NULL && i < count; i++) {
        word *slot = at->ring + (position + i) % at->ring_slots * (words + 1);
        if (load_slot(slot, PyBytes_AS_STRING(records) + 8 * words * i, words) != position + i) {
            Py_DECREF(records);
            return Py_NewRef(Py_None);
        }
    }
    return records;
}

static PyObject *ring_read(PyObject *module, PyObject *args) {
    Py_buffer map;
    long long position;
    Layout at;
    if (!PyArg_ParseTuple(args, "y*L", &map, &position)) return NULL;
    PyObject *records = lay_out(&map, &at) ? read_records(&at, position) : NULL;
    PyBuffer_Release(&map);
    return records;
}

static PyObject *read_latest(Layout *at, int64_t key) {
    int64_t words = at->record_words;
    if (key < 0 || key >= at->table_slots) return PyErr_Format(PyExc_ValueError, "no such key");
    PyObject *record = PyBytes_FromStringAndSize(NULL, 8 * words);
    if (record == NULL || load_slot(at->table + key * (words + 1), PyBytes_AS_STRING(record), words) >= 0)
        return record;
    Py_DECREF(record);
    return Py_NewRef(Py_None);
}

static PyObject *ring_latest(PyObject *module, PyObject *args) {
    Py_buffer map;
    long long key;
    Layout at;
    if (!PyArg_ParseTuple(args, "y*L", &map, &key)) return NULL;
    PyObject *record = lay_out(&map, &at) ? read_latest(&at, key) : NULL;
    PyBuffer_Release(&map);
    return record;
}

static word *header_word(Py_buffer *map, int index) {
    if (index >= 0 && index < HEADER_WORDS && map->len >= 8 * HEADER_WORDS) return (word *)map->buf + index;
    PyErr_SetString(PyExc_ValueError, "no such word in the header");
    return NULL;
}

static PyObject *header_load(PyObject *module, PyObject *args) {
    Py_buffer map;
    int index;
    if (!PyArg_ParseTuple(args, "y*i", &map, &index)) return NULL;
    word *at = header_word(&map, index);
    PyObject *value = at ? PyLong_FromLongLong(atomic_load_explicit(at, memory_order_acquire)) : NULL;
    PyBuffer_Release(&map);
    return value;
}

static PyObject *header_store(PyObject *module, PyObject *args) {
    Py_buffer map;
    int index;
    long long value;
    if (!PyArg_ParseTuple(args, "w*iL", &map, &index, &value)) return NULL;
    word *at = header_word(&map, index);
    if (at) atomic_store_explicit(at, value, memory_order_release);
    PyBuffer_Release(&map);
    return at ? Py_NewRef(Py_None) : NULL;
}

static PyMethodDef methods[] = {
    {"write", ring_write, METH_VARARGS, "Append records to the ring and the table."},
    {"read", ring_read, METH_VARARGS, "Records from a position on, or None if they were overwritten."},
    {"latest", ring_latest, METH_VARARGS, "The last record of a key, or None if it is being written."},
    {"load", header_load, METH_VARARGS, "Acquire a word of the header."},
    {"store", header_store, METH_VARARGS, "Release a word of the header."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "shm._atomic", NULL, -1, methods};

PyMODINIT_FUNC PyInit__atomic(void) { return PyModule_Create(&module); }
