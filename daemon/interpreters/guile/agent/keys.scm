;;; Which binding a name means, and what it meant when its users were compiled.
;;; A key is the name of a binding's module and its name there: "(shop) price".

(define-module (lispmux keys)
  #:use-module (ice-9 match)
  #:use-module (ice-9 threads)
  #:use-module (lispmux channel)
  #:use-module (lispmux modules)
  #:use-module (rnrs bytevectors)
  #:use-module (srfi srfi-1)
  #:export (key-text origin-of macro-origin
            pack-meanings note-meanings! recheck! take-rebound!))

(define (key-text . data)
  (string-join (map object->string data)))

;;; An origin is (MODULE-NAME NAME).

(define origins (make-weak-key-hash-table))

(define (find-origin module name variable)
  (define (under-same-name module)
    (and (eq? variable (hashq-ref (module-obarray module) name))
         (list (module-name module) name)))
  (define (under-any-name module)
    (hash-fold (lambda (name own found) (or found (and (eq? own variable) (list (module-name module) name))))
               #f (module-obarray module)))
  (or (under-same-name module)
      (let ((near (filter-map (compose named-module module-name) (module-uses module))))
        (or (any under-same-name near)
            (any under-same-name (all-modules))
            (any under-any-name (append near (all-modules)))))))

(define (origin-of module name)
  "Return the origin of what NAME means in MODULE.  If it means nothing, that of a definition there."
  (let ((variable (module-variable module name)))
    (or (and variable
             (or (hashq-ref origins variable)
                 (hashq-set! origins variable (find-origin module name variable))))
        (list (module-name module) name))))

(define (macro-origin macro)
  "Return the origin of MACRO, or #f if no module defines it."
  (let ((name (macro-name macro)))
    (define (in module)
      (and (eq? macro (local-value module name)) (list (module-name module) name)))
    (and name (or (in the-root-module) (in (current-module)) (any in (all-modules))))))

;;; A meaning is (NAME ORIGIN USER): code of the module named USER was compiled while NAME had that origin.
;;; They come grouped by the module in which NAME was looked up, which for a macro's template is not the user.

(define lock (make-mutex 'recursive))

;; By module, a table from each name to its meanings.
(define tables (make-weak-key-hash-table))

;; By module, those from the cache.  Reading them would double the time of a cached load, so it waits for a change.
(define unread (make-weak-key-hash-table))

(define (pack-meanings groups)
  (map (match-lambda ((module . meanings) (cons module (string->utf8 (object->string meanings))))) groups))

(define (table-of module)
  (let ((table (or (hashq-ref tables module) (hashq-set! tables module (make-hash-table))))
        (packed (hashq-ref unread module '())))
    (hashq-remove! unread module)
    (for-each (lambda (bytes) (add! table (call-with-input-string (utf8->string bytes) read))) packed)
    table))

(define (add! table meanings)
  (for-each (lambda (meaning)
              (hashq-set! table (car meaning) (lset-adjoin equal? (hashq-ref table (car meaning) '()) meaning)))
            meanings))

(define (note-meanings! groups)
  (define note!
    (match-lambda
      (((= named-module module) . meanings)
       (cond
        ((not module))
        ((bytevector? meanings) (hashq-set! unread module (cons meanings (hashq-ref unread module '()))))
        (else (add! (table-of module) meanings))))))
  (exclusively lock (lambda () (for-each note! groups))))

(define rebound '())

(define* (recheck! module #:optional names)
  "Find which of NAMES, or of all that were looked up in MODULE, mean something else now."
  (define (check! name)
    (let ((meanings (exclusively lock (lambda () (hashq-ref (table-of module) name '())))))
      (unless (null? meanings)
        (let ((origin (origin-of module name)))
          (exclusively lock (lambda () (sort-out! name origin)))))))
  (define (all-names)
    (hash-map->list (lambda (name _) name) (table-of module)))
  (define (sort-out! name origin)
    (call-with-values (lambda () (partition (lambda (meaning) (equal? (second meaning) origin))
                                            (hashq-ref (table-of module) name '())))
      (lambda (same changed)
        (hashq-set! (table-of module) name same)
        (set! rebound (append changed rebound)))))
  (when (or (hashq-ref tables module) (hashq-ref unread module))
    ;; Guile warns anew of each name that is imported twice.
    (parameterize ((current-warning-port (%make-void-port "w")))
      (for-each check! (or names (exclusively lock all-names))))))

(define (take-rebound!)
  "Return what `recheck!' has found since the last call, as a message's field, or #f if that is nothing."
  (and (pair? rebound)
       (exclusively lock
         (lambda ()
           (let ((fields (map (match-lambda
                                ((_ origin user) `((module . ,(object->string user)) (key . ,(apply key-text origin)))))
                              rebound)))
             (set! rebound '())
             (list->vector fields))))))
