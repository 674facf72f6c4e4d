;;; The graph: what each part defines and uses.  The daemon keeps it, and decides what to compile again.
;;;
;;; An outline is plain data, so that it can be cached: (POSITION MODULE-NAME DEFINITIONS LASTING? JSON).
;;; A definition is (NAME POSITION), with no position for a generic that a method may or may not have made.

(define-module (lispmux outline)
  #:use-module (ice-9 match)
  #:use-module (language tree-il)
  #:use-module (lispmux channel)
  #:use-module (lispmux definers)
  #:use-module (lispmux imports)
  #:use-module (lispmux keys)
  #:use-module (lispmux modules)
  #:use-module (lispmux parts)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (lispmux trees)
  #:use-module (srfi srfi-1)
  #:use-module (system syntax)
  #:export (outline-parts outline-position outline-file outline-module outline-lasting? defines-something?
            settle-outlines! note-hosts! outline-list send-outlines! send-files! recorded-position))

(define outline-position first)
(define outline-lasting? fourth)

(define (outline-file outline)
  (vector-ref (outline-position outline) 0))

(define (outline-module outline)
  (named-module (second outline)))

(define (defines-something? part)
  (or (pair? (bindings-in (part-trees part))) (pair? (methods-in (part-trees part)))))

;;; Uses

(define (before? a b)
  (or (< (vector-ref a 1) (vector-ref b 1))
      (and (= (vector-ref a 1) (vector-ref b 1)) (< (vector-ref a 2) (vector-ref b 2)))))

(define (position-within start end)
  "Return a procedure that gives the position of a source if it lies from START up to END, which may be #f."
  (lambda (source)
    (let ((position (source->position source)))
      (and position
           (equal? (vector-ref position 0) (vector-ref start 0))
           (not (before? position start))
           (or (not end) (not (before? start end)) (before? position end))
           position))))

(define (reference tree module)
  "Return the module in which TREE looks a name up, and the name, or #f."
  (define (in name default)
    (or (and name (named-module name)) default))
  (define (elsewhere module-name name public?)
    (and=> (named-module module-name)
           (lambda (module) (cons (or (and public? (module-public-interface module)) module) name))))
  (cond
   ((toplevel-ref? tree) (cons (in (toplevel-ref-mod tree) module) (toplevel-ref-name tree)))
   ((toplevel-set? tree) (cons (in (toplevel-set-mod tree) module) (toplevel-set-name tree)))
   ((module-ref? tree) (elsewhere (module-ref-mod tree) (module-ref-name tree) (module-ref-public? tree)))
   ((module-set? tree) (elsewhere (module-set-mod tree) (module-set-name tree) (module-set-public? tree)))
   ;; R6RS records find their parent by name.
   ((and (eq? (operator-name tree) 'lookup-record-type-descriptor) (const? (car (operands tree))))
    (cons module (const-exp (car (operands tree)))))
   (else #f)))

(define (interface? module)
  (eq? (module-kind module) 'interface))

(define (for-each-use use! part origin-in)
  "Call USE! with the origin and source of each use in PART, and the module and name that were looked up.
What Guile's macros use of Guile is left out."
  (define module (part-module part))
  (define (use-by-home! origin source)
    (use! origin source (named-module (car origin)) (cadr origin)))
  (for-each (match-lambda
              ((origin . identifier)
               (let* ((name (and (identifier? identifier) (syntax->datum identifier)))
                      (scope (and name (named-module (or (syntax-module identifier) (module-name module))))))
                 (if scope
                     (unless (and (own-module? scope) (not (eq? scope module)))
                       (use! origin (syntax-source identifier) scope name))
                     (use-by-home! origin #f)))))
            (reverse (part-macros part)))
  (for-each (lambda (tree)
              (for-each-tree (lambda (tree)
                               (match (reference tree module)
                                 (#f #f)
                                 ((scope . name)
                                  (cond
                                   ((interface? scope) (use-by-home! (origin-in scope name) (tree-il-src tree)))
                                   ((or (eq? scope module) (not (own-module? scope)))
                                    (use! (origin-in scope name) (tree-il-src tree) scope name))))))
                             tree))
            (part-trees part)))

(define (use-fields part within origin-in mean!)
  (define indexes (make-hash-table))
  (define origins '())
  (define count 0)
  (define sites '())
  (define (index-of origin)
    (or (hash-ref indexes origin)
        (begin
          (set! origins (cons origin origins))
          (set! count (1+ count))
          (hash-set! indexes origin (1- count)))))
  (for-each-use (lambda (origin source scope name)
                  (unless (or (hidden? (cadr origin)) (eq? (caar origin) 'lispmux))
                    (let ((index (index-of origin)))
                      (when scope (mean! scope (list name origin (module-name (part-module part)))))
                      (match (within source)
                        (#(_ line column) (set! sites (cons (vector index (1+ line) (1+ column)) sites)))
                        (#f #f)))))
                part origin-in)
  `((uses . ,(list->vector (map origin-key (reverse origins))))
    (sites . ,(list->vector (reverse sites)))))

(define keys (make-weak-key-hash-table))

(define (origin-key origin)
  (or (hashq-ref keys origin) (hashq-set! keys origin (apply key-text origin))))

;;; Definitions

(define (defined-fields part bindings methods origin-in)
  (define module (part-module part))
  (define (fields name kind . key)
    `((key . ,(apply key-text key)) (name . ,name) (kind . ,kind)))
  (define (origin tree)
    (match (reference tree module)
      ((scope . name) (origin-in scope name))
      (#f #f)))
  (define (origins trees)
    (cond
     ((pair? trees) (cons (origin (car trees)) (origins (cdr trees))))
     ((null? trees) '())
     (else (vector (origin trees)))))
  (append
   (filter-map (match-lambda ((name kind _) (and (not (hidden? name)) (fields name kind (module-name module) name))))
               bindings)
   (filter-map (match-lambda
                 ((generic setter? specializers)
                  (match (origin generic)
                    ((home name)
                     (acons 'generic (key-text home name)
                            (fields name 'method home name (if setter? #:setter #:method) (origins specializers))))
                    (#f #f))))
               methods)
   (filter-map (match-lambda
                 ((target kind spec)
                  (and (eq? target module)
                       (fields (cond ((eq? kind 'import) (object->string spec)) ((pair? spec) (cdr spec)) (else spec))
                               kind (module-name module) (symbol->keyword kind) spec))))
               (reverse (part-headers part)))))

;;; Outlines

(define (outline-part part bindings end origin-in mean!)
  (let* ((position (part-position part))
         (within (position-within position end))
         (trees (part-trees part))
         (effects (effects? trees))
         (methods (methods-in trees))
         (defined (defined-fields part bindings methods origin-in)))
    (list position
          (module-name (part-module part))
          (append (map (match-lambda ((name _ tree) (list name (or (within (tree-il-src tree)) position)))) bindings)
                  (map (lambda (method) (list (reference-name (car method)) #f)) methods))
          (or (not effects) (pair? defined) (pair? bindings) (loads? trees))
          (json-bytes `((line . ,(1+ (vector-ref position 1)))
                        (column . ,(1+ (vector-ref position 2)))
                        (module . ,(module-text (part-module part)))
                        (effects . ,effects)
                        (defines . ,(list->vector defined))
                        ,@(use-fields part within origin-in mean!))))))

(define (outline-parts parts defined-later?)
  "Return the outlines of PARTS, which have yet to run, and their meanings.  Code means its module's own definition
even above it, so DEFINED-LATER? tells of the names that forms after these define."
  (define bindings (map (compose bindings-in part-trees) parts))
  (define own (make-hash-table))
  (define meanings (make-hash-table))
  (define (origin-in module name)
    (if (or (memq module (hashq-ref own name '()))
            (and (eq? module (part-module (car parts))) (defined-later? name)))
        (list (module-name module) name)
        (origin-of module name)))
  (define (mean! module meaning)
    (hash-set! (or (hashq-ref meanings module) (hashq-set! meanings module (make-hash-table))) meaning #t))
  (define (end-of part rest)
    (any (lambda (next)
           (and (equal? (vector-ref (part-position next) 0) (vector-ref (part-position part) 0)) (part-position next)))
         rest))
  (for-each (lambda (part bindings)
              (for-each (match-lambda
                          ((name . _) (hashq-set! own name (cons (part-module part) (hashq-ref own name '())))))
                        bindings))
            parts bindings)
  (let ((outlines (let next ((parts parts) (bindings bindings))
                    (match parts
                      (() '())
                      ((part . rest)
                       (cons (outline-part part (car bindings) (end-of part rest) origin-in mean!)
                             (next rest (cdr bindings))))))))
    (values outlines
            (hash-map->list (lambda (module table)
                              (cons (module-name module) (hash-map->list (lambda (key _) key) table)))
                            meanings))))

;;; After they have run

;; Guile itself remembers where procedures came from, but not variables.
(define recorded-position (make-object-property))

(define (settle-outline! outline)
  (let ((module (outline-module outline))
        (definitions (third outline)))
    (when module
      (for-each (match-lambda
                  ((name position)
                   (let ((variable (module-local-variable module name)))
                     (when (and variable position)
                       (set! (recorded-position variable) position)
                       ;; It may have been inline.
                       (for-each (lambda (hidden)
                                   (when (and (local-value module hidden) (not (assq hidden definitions)))
                                     (module-remove! module hidden)))
                                 (procedure-names name))))))
                definitions)
      (recheck! module (map car definitions))
      (mark-running! module))))

(define (settle-outlines! outlines meanings)
  (settle-imports!)
  (for-each settle-outline! outlines)
  (note-meanings! meanings))

(define (note-hosts! files outlines)
  (for-each (lambda (file)
              (and=> (and=> (find (lambda (outline) (equal? (outline-file outline) file)) outlines) outline-module)
                     (lambda (module) (set-host! file module))))
            files))

(define (outline-list outlines)
  (list->vector (map fifth outlines)))

(define* (send-outlines! outlines #:optional (fields '()))
  (send! 'ran `((id . ,(or (and=> (current-request) request-id) 0))
                ,@fields
                (forms . ,(outline-list outlines))
                (rebound . ,(take-rebound!)))))

(define* (send-files! files done #:optional (undone '()) stock?)
  "Report FILES as loaded.  DONE are the outlines that ran, and UNDONE the positions of the forms that did not."
  (for-each (lambda (file)
              (let ((until (find (lambda (position) (equal? (vector-ref position 0) file)) undone)))
                (send-outlines! (filter (lambda (outline) (equal? (outline-file outline) file)) done)
                                `((file . ,file) (whole . #t) (stock . ,stock?)
                                  (until . ,(and until (alist-delete 'file (position-fields until))))))))
            files))
