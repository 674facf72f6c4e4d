;;; Sets how often the collector runs, and keeps a long session from aborting with "Too many root sets".
;;;
;;; Guile never frees compiled code, and tells the collector of each piece separately.  The collector's table has
;;; 2,048 places.  With glibc the pieces lie in the one contiguous heap of `malloc', where a single entry can
;;; cover them all.  Other heaps have holes, which the collector would fall into; there the agent stops compiling.

(define-module (lispmux collector)
  #:use-module (ice-9 threads)
  #:use-module (lispmux boot)
  #:use-module (lispmux channel)
  #:use-module (lispmux private)
  #:use-module (rnrs bytevectors)
  #:use-module (srfi srfi-1)
  #:use-module (system foreign)
  #:use-module (system vm loader)
  #:export (count-compiled-code! room-for-code?))

(define sbrk (if glibc? (c-function "sbrk" 'uintptr_t 'intptr_t) (const 0)))
(define add-roots! (c-function "GC_add_roots" 'void 'uintptr_t 'uintptr_t))
(define remove-roots! (c-function "GC_remove_roots" 'void 'uintptr_t 'uintptr_t))

;; Other threads would get heaps of their own.  Those of a joined program have theirs already.
(define M_ARENA_MAX -8)
(when (and glibc? (not guest?)) ((c-function "mallopt" 'int 'int 'int) M_ARENA_MAX 1))

;; Each collection also marks the agent and the compiler, and stops their threads.  To have fewer makes up for that.
(define bytes-between-collections (* 24 1024 1024))
(unless (or guest? (any getenv '("GC_FREE_SPACE_DIVISOR" "GC_MAXIMUM_HEAP_SIZE")))
  (and=> (c-function "GC_set_min_bytes_allocd" 'void 'size_t) (lambda (set) (set bytes-between-collections))))

;; The rest of the table is left for libraries and typed forms, which Guile compiles itself.
(define most-entries 1500)
(define entries (if guest? (length (all-mapped-elf-images)) 0))

(define (room-for-code?)
  (< entries most-entries))

(define heap-start (sbrk 0))
(define pieces-between-merges 128)
(define pieces 0)
(define lock (make-mutex))

(define (start-of image)
  (pointer-address (bytevector->pointer image)))

(define (end-of image)
  (+ (start-of image) (bytevector-length image)))

(define (merge-roots!)
  (let* ((heap-end (sbrk 0))
         (all (all-mapped-elf-images))
         (images (filter (lambda (image) (< heap-start (start-of image) heap-end)) all)))
    (set! entries (- (length all) (length images)))
    (unless (null? images)
      (let ((start (apply min (map start-of images)))
            (end (apply max (map end-of images))))
        (add-roots! start end)
        ;; This takes the entries that lie wholly inside, and so not the new one.
        (remove-roots! (+ start (sizeof '*)) end)))))

(define (count-compiled-code!)
  (exclusively lock
    (lambda ()
      (set! pieces (1+ pieces))
      (when (zero? (modulo pieces pieces-between-merges))
        (merge-roots!)))))
