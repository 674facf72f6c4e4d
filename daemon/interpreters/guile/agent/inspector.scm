;;; A value's type and parts, a page at a time, with handles to go deeper.

(define-module (lispmux inspector)
  #:use-module (ice-9 match)
  #:use-module (ice-9 threads)
  #:use-module (lispmux channel)
  #:use-module (lispmux compiler)
  #:use-module (lispmux errors)
  #:use-module (lispmux modules)
  #:use-module (lispmux printing)
  #:use-module (lispmux reading)
  #:use-module (rnrs bytevectors)
  #:use-module (srfi srfi-1)
  #:use-module (system vm program)
  #:export (inspect release hold let-go))

;;; Handles

(define lock (make-mutex))
(define handles (make-hash-table))
(define last-handle 0)

(define (hold value)
  (exclusively lock
    (lambda ()
      (set! last-handle (1+ last-handle))
      (hashv-set! handles last-handle value)
      last-handle)))

(define (held handle)
  (cdr (or (exclusively lock (lambda () (hashv-get-handle handles handle)))
           (refuse 'not-found "there is no handle " (number->string handle) ". Inspect the code again."))))

(define (let-go handle)
  (exclusively lock (lambda () (hashv-remove! handles handle))))

(define (release message)
  (for-each (compose let-go string->number) (field-list message 'handle)))

;;; Views.  A view is (TYPE TOTAL PART), where PART takes an index and gives a name paired with a value.

(define (indexed type total ref)
  (list type total (lambda (index) (cons (number->string index) (ref index)))))

(define* (named type entries #:optional (name-text symbol->string))
  (let ((entries (list->vector entries)))
    (list type (vector-length entries)
          (lambda (index)
            (match (vector-ref entries index)
              ((name . value) (cons (name-text name) value)))))))

(define (pair-view pair)
  (if (list? pair)
      (let ((elements (list->vector pair)))
        (indexed "list" (vector-length elements) (lambda (index) (vector-ref elements index))))
      (named (if (circular-list? pair) "circular list" "pair") `((car . ,(car pair)) (cdr . ,(cdr pair))))))

(define (record-view record)
  (let ((type (record-type-descriptor record)))
    (named (symbol->string (record-type-name type))
           (map (lambda (name index) (cons name (struct-ref record index)))
                (record-type-fields type)
                (iota (length (record-type-fields type)))))))

(define (instance-view instance)
  (let ((class ((goops 'class-of) instance)))
    (named (symbol->string ((goops 'class-name) class))
           (filter-map (lambda (slot)
                         (let ((name ((goops 'slot-definition-name) slot)))
                           (false-if-exception (cons name ((goops 'slot-ref) instance name)))))
                       ((goops 'class-slots) class)))))

(define (bindings-of module)
  (filter identity (module-map (lambda (name variable)
                                 (and (variable-bound? variable) (cons name (variable-ref variable))))
                               module)))

(define atom-types
  `((,null? . "list") (,boolean? . "boolean") (,exact-integer? . "integer") (,number? . "number") (,char? . "character")
    (,symbol? . "symbol") (,keyword? . "keyword") (,port? . "port") (,macro? . "macro") (,procedure? . "procedure")))

(define (view-of value)
  (cond
   ((pair? value) (pair-view value))
   ((string? value) (indexed "string" (string-length value) (lambda (index) (string-ref value index))))
   ((array? value)
    (match (array-shape value)
      (((low high) . _)
       (indexed (cond ((vector? value) "vector") ((bytevector? value) "bytevector") (else "array"))
                (- high low -1)
                (lambda (index) (array-cell-ref value (+ low index)))))
      (() (indexed "array" 1 (lambda (index) (array-ref value))))))
   ((hash-table? value) (named "hash-table" (hash-map->list cons value) short-text))
   ((module? value) (named "module" (bindings-of value)))
   ((record? value) (record-view value))
   ((goops-instance-of? '<object> value) (instance-view value))
   ((variable? value) (named "variable" (if (variable-bound? value) `((value . ,(variable-ref value))) '())))
   ((parameter? value) (named "parameter" `((value . ,(value)))))
   ((program? value)
    (indexed "procedure" (program-num-free-variables value) (lambda (index) (program-free-variable-ref value index))))
   (else (named (or (any (match-lambda ((is? . type) (and (is? value) type))) atom-types) "object") '()))))

;;; The question

(define (value-of-code message)
  (set-current-module (asked-module message))
  (let ((next-form (form-reader (field message 'code))))
    (let next ((value *unspecified*))
      (match (next-form)
        (#f value)
        ((form . position)
         (match-let (((tree . module) (expand-form form)))
           (call-with-values (lambda () (run-tree tree module position))
             (case-lambda
               ((value) (next value))
               (several (next several))))))))))

(define (part-fields part text)
  `((name . ,(car part)) (value . ,text) (handle . ,(hold (cdr part)))))

(define (inspect message)
  (match-let* ((handle (number-field message 'handle))
               (value (if handle (held handle) (value-of-code message)))
               ((type total part) (view-of value))
               (offset (number-field message 'offset))
               (count (max 0 (min (number-field message 'limit) (- total offset))))
               (parts (map part (iota count offset)))
               ;; Printing may be interrupted, so it comes before any handle is made.
               (text (short-text value))
               (texts (map (compose short-text cdr) parts)))
    `((handle . ,(or handle (hold value)))
      (type . ,type)
      (value . ,text)
      (total . ,total)
      (offset . ,offset)
      (parts . ,(list->vector (map part-fields parts texts))))))
