; Between Python objects and kernels' values, for wrapper.py. It uses CPython's stable ABI and numpy's C API.
; A `read_` function says whether the object had the right type. `%constants` is the tuple of signature.constants_of:
; numpy's API table, ndarray, None, False, True.

%Object = type { [HEADER_WORDS x i64], ptr }                     ; references, class; frontend.py fills it in
%NumpyArray = type { %Object, ptr, i32, ptr, ptr, ptr, ptr, i32 } ; data, dimensions, shape, strides, base, dtype, flags
%KernelArray = type { ptr, ptr, i64, i64, ptr, [0 x i64] }       ; block, parent, items, item size, data, shape + strides
%Exception = type { ptr, i32 }                                   ; pickle, its size

declare ptr @PyTuple_GetItem(ptr, i64)
declare i32 @PyTuple_SetItem(ptr, i64, ptr)
declare i64 @PyTuple_Size(ptr)
declare i32 @PyObject_RichCompareBool(ptr, ptr, i32)
declare ptr @PyObject_CallObject(ptr, ptr)
declare i64 @PyLong_AsLongLong(ptr)
declare ptr @PyLong_FromLongLong(i64)
declare double @PyFloat_AsDouble(ptr)
declare ptr @PyFloat_FromDouble(double)
declare ptr @PyBytes_FromStringAndSize(ptr, i64)
declare ptr @PyCapsule_New(ptr, ptr, ptr)
declare ptr @PyCapsule_GetPointer(ptr, ptr)
declare ptr @PyErr_Occurred()
declare void @PyErr_Clear()
declare void @Py_IncRef(ptr)
declare void @Py_DecRef(ptr)
declare void @release_block(ptr)

define i1 @no_error() {
  %error = call ptr @PyErr_Occurred()
  %none = icmp eq ptr %error, null
  ret i1 %none
}

define ptr @refusal() {
  call void @PyErr_Clear()
  %empty = call ptr @PyBytes_FromStringAndSize(ptr null, i64 0)
  ret ptr %empty
}

define ptr @pickled_exception(ptr %exception) {
  %fields = load %Exception, ptr %exception
  %pickle = extractvalue %Exception %fields, 0
  %size = extractvalue %Exception %fields, 1
  %wide_size = zext i32 %size to i64
  %bytes = call ptr @PyBytes_FromStringAndSize(ptr %pickle, i64 %wide_size)
  ret ptr %bytes
}

define i1 @has_class(ptr %object, ptr %class) {
  %header = load %Object, ptr %object
  %found = extractvalue %Object %header, 1
  %same = icmp eq ptr %found, %class
  ret i1 %same
}

define i1 @is_tuple(ptr %object, ptr %class, i64 %size) noinline {
  %has_class = call i1 @has_class(ptr %object, ptr %class)
  br i1 %has_class, label %count, label %refuse
count:
  %found = call i64 @PyTuple_Size(ptr %object)
  %same = icmp eq i64 %found, %size
  ret i1 %same
refuse:
  ret i1 false
}

define i1 @read_int(ptr %constants, ptr %object, ptr %slot) {
  %value = call i64 @PyLong_AsLongLong(ptr %object)
  store i64 %value, ptr %slot
  %is_read = call i1 @no_error()
  ret i1 %is_read
}

define i1 @read_float(ptr %constants, ptr %object, ptr %slot) {
  %value = call double @PyFloat_AsDouble(ptr %object)
  store double %value, ptr %slot
  %is_read = call i1 @no_error()
  ret i1 %is_read
}

define i1 @read_bool(ptr %constants, ptr %object, ptr %slot) {
  %false = call ptr @PyTuple_GetItem(ptr %constants, i64 3)
  %true = call ptr @PyTuple_GetItem(ptr %constants, i64 4)
  %is_false = icmp eq ptr %object, %false
  %is_true = icmp eq ptr %object, %true
  store i1 %is_true, ptr %slot
  %is_read = or i1 %is_false, %is_true
  ret i1 %is_read
}

define i1 @read_NoneType(ptr %constants, ptr %object, ptr %slot) {
  %none = call ptr @PyTuple_GetItem(ptr %constants, i64 2)
  %is_read = icmp eq ptr %object, %none
  ret i1 %is_read
}

; The kernel borrows the array from the caller, so it has no block and no reference is counted.
define i1 @read_array(ptr %constants, ptr %object, ptr %dtype, i64 %dimensions, i64 %item_size, ptr %slot) noinline {
  %ndarray = call ptr @PyTuple_GetItem(ptr %constants, i64 1)
  %is_array = call i1 @has_class(ptr %object, ptr %ndarray)
  br i1 %is_array, label %check, label %refuse
check:
  %array = load %NumpyArray, ptr %object
  %data = extractvalue %NumpyArray %array, 1
  %found_dimensions = extractvalue %NumpyArray %array, 2
  %shape = extractvalue %NumpyArray %array, 3
  %found_dtype = extractvalue %NumpyArray %array, 6
  %flags = extractvalue %NumpyArray %array, 7
  %wide_dimensions = zext i32 %found_dimensions to i64
  %has_dimensions = icmp eq i64 %wide_dimensions, %dimensions
  %layout = and i32 %flags, 257                           ; NPY_ARRAY_C_CONTIGUOUS | NPY_ARRAY_ALIGNED
  %has_layout = icmp eq i32 %layout, 257
  %equal = call i32 @PyObject_RichCompareBool(ptr %found_dtype, ptr %dtype, i32 2) ; Py_EQ
  %has_dtype = icmp eq i32 %equal, 1
  %has_form = and i1 %has_dimensions, %has_layout
  %fits = and i1 %has_form, %has_dtype
  br i1 %fits, label %fill, label %refuse
fill:
  %items = call i64 @count_items(i64 %dimensions, ptr %shape)
  %with_parent = insertvalue %KernelArray zeroinitializer, ptr %object, 1
  %with_items = insertvalue %KernelArray %with_parent, i64 %items, 2
  %with_size = insertvalue %KernelArray %with_items, i64 %item_size, 3
  %head = insertvalue %KernelArray %with_size, ptr %data, 4
  store %KernelArray %head, ptr %slot
  %own_shape = getelementptr %KernelArray, ptr %slot, i64 0, i32 5
  %own_strides = getelementptr i64, ptr %own_shape, i64 %dimensions
  %bytes = mul i64 %dimensions, 8
  call void @llvm.memcpy.p0.p0.i64(ptr %own_shape, ptr %shape, i64 %bytes, i1 false)
  call void @fill_strides(i64 %dimensions, ptr %shape, i64 %item_size, ptr %own_strides)
  ret i1 true
refuse:
  ret i1 false
}

declare i64 @count_items(i64, ptr)
declare void @fill_strides(i64, ptr, i64, ptr)
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)

define ptr @new_int(ptr %constants, i64 %value) {
  %object = call ptr @PyLong_FromLongLong(i64 %value)
  ret ptr %object
}

define ptr @new_float(ptr %constants, double %value) {
  %object = call ptr @PyFloat_FromDouble(double %value)
  ret ptr %object
}

define ptr @new_bool(ptr %constants, i1 %value) {
  %place = select i1 %value, i64 4, i64 3
  %object = call ptr @PyTuple_GetItem(ptr %constants, i64 %place)
  call void @Py_IncRef(ptr %object)
  ret ptr %object
}

define ptr @new_NoneType(ptr %constants, ptr %value) {
  %object = call ptr @PyTuple_GetItem(ptr %constants, i64 2)
  call void @Py_IncRef(ptr %object)
  ret ptr %object
}

define void @drop_capsule(ptr %capsule) {
  %block = call ptr @PyCapsule_GetPointer(ptr %capsule, ptr null)
  call void @release_block(ptr %block)
  ret void
}

; The new array's base keeps its memory alive: a capsule that owns the kernel's block, or the argument that it is a
; view of, or failing both all the arguments. Only a block, or a view of a writable argument, is writable.
define ptr @new_array(ptr %constants, ptr %arguments, ptr %dtype, i64 %dimensions, ptr %slot) noinline {
  %head = load %KernelArray, ptr %slot
  %block = extractvalue %KernelArray %head, 0
  %parent = extractvalue %KernelArray %head, 1
  %data = extractvalue %KernelArray %head, 4
  %is_borrowed = icmp eq ptr %block, null
  br i1 %is_borrowed, label %borrowed, label %owned
owned:
  %capsule = call ptr @PyCapsule_New(ptr %block, ptr null, ptr @drop_capsule)
  br label %make
borrowed:
  %is_orphan = icmp eq ptr %parent, null
  br i1 %is_orphan, label %orphan, label %view
orphan:
  call void @Py_IncRef(ptr %arguments)
  br label %make
view:
  call void @Py_IncRef(ptr %parent)
  %viewed = load %NumpyArray, ptr %parent
  %viewed_flags = extractvalue %NumpyArray %viewed, 7
  %inherited = and i32 %viewed_flags, 1024                ; NPY_ARRAY_WRITEABLE
  br label %make
make:
  %base = phi ptr [ %capsule, %owned ], [ %arguments, %orphan ], [ %parent, %view ]
  %flags = phi i32 [ 1024, %owned ], [ 0, %orphan ], [ %inherited, %view ]
  %api_capsule = call ptr @PyTuple_GetItem(ptr %constants, i64 0)
  %ndarray = call ptr @PyTuple_GetItem(ptr %constants, i64 1)
  %api = call ptr @PyCapsule_GetPointer(ptr %api_capsule, ptr null)
  %new_at = getelementptr ptr, ptr %api, i64 94           ; PyArray_NewFromDescr
  %new = load ptr, ptr %new_at
  %set_base_at = getelementptr ptr, ptr %api, i64 282     ; PyArray_SetBaseObject
  %set_base = load ptr, ptr %set_base_at
  %shape = getelementptr %KernelArray, ptr %slot, i64 0, i32 5
  %strides = getelementptr i64, ptr %shape, i64 %dimensions
  %narrow = trunc i64 %dimensions to i32
  call void @Py_IncRef(ptr %dtype)                        ; numpy takes over this reference, and that to the base
  %array = call ptr %new(ptr %ndarray, ptr %dtype, i32 %narrow, ptr %shape, ptr %strides, ptr %data, i32 %flags, ptr null)
  %is_made = call i1 @no_error()
  br i1 %is_made, label %done, label %fail
done:
  %status = call i32 %set_base(ptr %array, ptr %base)
  ret ptr %array
fail:
  call void @Py_DecRef(ptr %array)
  call void @Py_DecRef(ptr %base)
  ret ptr null
}

define void @set_item(ptr %tuple, i64 %place, ptr %item) noinline {
  %is_missing = icmp eq ptr %tuple, null
  br i1 %is_missing, label %drop, label %set
set:
  %status = call i32 @PyTuple_SetItem(ptr %tuple, i64 %place, ptr %item)
  ret void
drop:
  call void @Py_DecRef(ptr %item)
  ret void
}

; `%class` is that of a NamedTuple, or null for a plain tuple.
define ptr @finish_tuple(ptr %tuple, ptr %class) noinline {
  %is_whole = call i1 @no_error()
  br i1 %is_whole, label %whole, label %fail
whole:
  %is_plain = icmp eq ptr %class, null
  br i1 %is_plain, label %plain, label %named
plain:
  ret ptr %tuple
named:
  %instance = call ptr @PyObject_CallObject(ptr %class, ptr %tuple)
  call void @Py_DecRef(ptr %tuple)
  ret ptr %instance
fail:
  call void @Py_DecRef(ptr %tuple)
  ret ptr null
}
