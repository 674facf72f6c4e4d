#lang racket/base
;; Declaring the user's modules, also again.
;; A form that is sent changes only the running module. Whatever is compiled later sees the declaration, so that is
;; brought up to date when it matters: compiled from the live source, and instantiated over the running state.

(require (for-syntax '#%kernel)
         racket/list
         racket/promise
         "cache.rkt"
         "compiler.rkt"
         "definers.rkt"
         "errors.rkt"
         "gates.rkt"
         "hints.rkt"
         "imports.rkt"
         "instrumenting.rkt"
         "keys.rkt"
         "names.rkt"
         "numbering.rkt"
         "outline.rkt"
         "private.rkt"
         "reading.rkt"
         "reporting.rkt"
         "request.rkt"
         "roots.rkt"
         "sources.rkt"
         "structures.rkt"
         "variables.rkt")

(provide declare-file! redeclare! declared-file? fixed? declaring? note-patched! outdate! outdated? outdate-users! refresh! refresh-all!
         warn-of-old-imports serves-macros? configuration? compiled-file declarations-epoch)

(define files (make-hash)) ; by path: the summaries

(define (declared-file? path)
  (hash-has-key? files path))

;; One that was compiled as the setting `stock` asks is never declared again.
(define (fixed? path)
  (and (declared-file? path) (summary-stock? (car (hash-ref files path)))))

(define (refuse-fixed path)
  (refuse 'constant "the setting stock has ~a compiled as constant, so it cannot be changed. Save it and use restart --replay." path))

;; The code that the agent is declaring itself.
(define declaring? (make-parameter #f))

(define (call-for-file path thunk)
  (parameterize ([current-load-relative-directory (folder-of path)]
                 [current-module-declare-name (make-resolved-module-path path)]
                 [current-module-declare-source (source-file path)]
                 [current-namespace (if (in-session?) top-level (current-namespace))])
    (thunk)))

;; It grows whenever code that was compiled earlier may have come to hold something old.
(define epoch 0)

(define (declarations-epoch) epoch)

;;; Compiling

(define (history name)
  (define slots (if (in-session?) (history-of name (and (summary-of name) (running-namespace name))) (make-hasheq)))
  (hash-remove! slots gate-variable)
  slots)

(define (compile-source path form manner)
  (call-with-room (λ () (call-with-values (λ () (compile-module form path history manner)) compiled))))

;; A file stays as it was first declared.
(define (stock-manner? path)
  (if (declared-file? path) (fixed? path) (and (stock-file? path) (not (debugged-file? path)))))

;; Code that keeps its locals is for this session alone.
(define (compile-text path text)
  (define manner (if (stock-manner? path) 'stock 'live))
  (define (compile) (compile-source path (read-module text (source-file path)) manner))
  (cond
    [(debugged-file? path) (unstamp! path) (compile)]
    [else (compile-cached path text manner compile)]))

(define (compile-cached path text manner compile)
  (cached-module path text manner compile
                 #:usable? (λ (module) (for/and ([one (in-list (compiled-summaries module))])
                                         (numbered-alike? (summary-slots one) (history (summary-name one)))))
                 #:portable? (λ (module) (andmap summary-portable? (compiled-summaries module)))))

;; The path, text, epoch and code of the file that was declared last.
(define latest #f)

;; The code of a file, which is not declared by this.
(define (compiled-file path text)
  ;; Its tests are declared again at each run, which constants would not allow.
  (define (compile)
    (if (stock-manner? path) (compile-source path (read-module text (source-file path)) 'tests) (compile-text path text)))
  (if (and latest (equal? (take latest 3) (list path text epoch)) (not (fixed? path)))
      (last latest)
      (at-top-level (call-for-file path (λ () (compiled-code (compile-after-refresh path compile)))))))

;;; Instances that serve macros

(define-syntaxes (namespace-here)
  (lambda (form) (datum->syntax form (list (quote-syntax quote) (variable-reference->empty-namespace (#%variable-reference))))))

;; The session's macros run instances of their own, which are declared again through this.
(define macro-level (delay (at-top-level (eval-syntax #'(namespace-here)))))

(define macro-servers #f)

;; Whether any module needs this one to compile, however indirectly.
(define (serves-macros? name)
  (unless macro-servers
    (define found (make-hash))
    (define (visit! name)
      (unless (hash-ref found name #f)
        (hash-set! found name #t)
        (for ([import (in-list (imported-modules name))] #:when (cdr import)) (visit! (car import)))))
    (for* ([summaries (in-list (hash-values files))]
           [summary (in-list summaries)]
           [import (in-list (imports-of summary))]
           #:when (and (cdr import) (positive? (cdr import))))
      (visit! (car import)))
    (set! macro-servers found))
  (hash-ref macro-servers name #f))

(define known-imports (make-weak-hasheq))

(define (imports-of summary)
  (define name (summary-name summary))
  (hash-ref! known-imports summary (λ () (if (module-declared? (module-path-of name) #f) (imported-modules name) '()))))

;;; Installing

;; `runs?` takes a module's name, and an outline or #f for the pieces that have none.
(define (install! path module runs? #:loading? loading?)
  (define summaries (compiled-summaries module))
  (define olds (map (λ (summary) (summary-of (summary-name summary))) summaries))
  (define running (filter-map (λ (old) (and old (running-namespace (summary-name old)) (summary-name old))) olds))
  (define served (filter serves-macros? (map summary-name (filter values olds))))
  (define fresh '())
  (define plans
    (for/fold ([plans #hash()]) ([summary (in-list summaries)] [old (in-list olds)])
      (define name (summary-name summary))
      (define running? (member name running))
      (define outlines (summary-outlines summary))
      (define changed (record-all! (filter (λ (outline) (or (not running?) (runs? name outline))) (vector->list outlines)) running?))
      (set! fresh (append changed fresh))
      (when running? (drop-transformers! summary) (drop-wrappers! name))
      (when (and (not running?) (summary-token summary)) (note-waiting! name))
      (note-summary! summary)
      (note-slots! name (summary-slots summary))
      (note-owners! name (summary-owners summary))
      (note-hints! name (summary-hints summary))
      (set-imports! name (append-map outline-imports (vector->list outlines)))
      (define (outline-numbered index) (and index (vector-ref outlines index)))
      (define digests (if (and old (pair? served)) (for/list ([outline (in-vector (summary-outlines old))]) (outline-digest outline)) '()))
      (if old
          (hash-set plans name (plan running?
                                     (λ (index) (runs? name (outline-numbered index)))
                                     (λ (index) (and index (not (memq (outline-numbered index) changed))))
                                     (λ (index) (and index (member (outline-digest (outline-numbered index)) digests)))))
          plans)))
  (hash-set! files path summaries)
  (hash-remove! outdated path)
  (hash-remove! patched path)
  (for ([failed (in-list (hash-keys failures))])
    (for-each-needed (list failed) (λ (needed) (when (equal? needed path) (hash-remove! failures failed)))))
  (when loading? (expect-file! summaries fresh (member path running)))
  (when (ormap values olds)
    (set! epoch (add1 epoch))
    (outdate-users! fresh #:except path))
  (set! latest (and (not (edited? path)) (list path (loaded-text path) epoch (compiled-code module))))
  ;; Importers follow even if the module fails half way, since its exports have changed all the same.
  (dynamic-wind
   void
   (λ () (call-with-plans plans (λ ()
                                  (when (pair? served) (declare-for-macros! (compiled-code module) served))
                                  (declare-code! (compiled-code module)))))
   (λ ()
     (set! macro-servers #f)
     (for ([old (in-list olds)] [new (in-list summaries)] #:when old) (follow-exports! old new)))))

(define (declare-code! code)
  (parameterize ([declaring? code]) (eval code)))

;; Only at phase 0 does Racket run a module again by itself.
(define (declare-for-macros! code names)
  (parameterize ([current-namespace (force macro-level)])
    (declare-code! code)
    (for ([name (in-list names)]) (dynamic-require (module-path-of name) #f))))

;; Racket keeps a macro's transformer when a new declaration makes its name a variable.
(define (drop-transformers! summary)
  (define name (summary-name summary))
  (parameterize ([current-namespace (running-namespace name)])
    (for ([new (in-list (summary-slots summary))]
          #:when (and (symbol-interned? (slot-variable new)) (not (slot-macro? new)) (was-macro? name (slot-variable new))))
      (bind-variable! (slot-variable new)))))

(define (follow-exports! old new)
  (define before (summary-exports old))
  (define after (summary-exports new))
  (unless (equal? before after)
    (define (missing-from others exports)
      (define table (for/hash ([export (in-list others)]) (values export #t)))
      (for/list ([export (in-list exports)] #:unless (hash-ref table export #f)) (car export)))
    (define names (append (missing-from before after) (missing-from after before)))
    (for ([importer (in-list (if (null? names) '() (rebind-importers! (summary-name new) names)))]
          #:when (and (declared-file? (root-of importer)) (not (equal? (root-of importer) (root-of (summary-name new))))))
      (outdate! (root-of importer))
      (when (running-namespace importer) (refresh! (root-of importer))))))

;;; Declaring

(define compiling? (make-parameter #f))

;; A module that has run before runs again at once, except for what would configure the REPL.
(define (declare-file! path text)
  (call-for-file
   path
   (λ ()
     (cond
       [(and (in-session?) (fixed? path))
        (unless (equal? text (loaded-text path)) (refuse-fixed path))
        (when (running-namespace path)
          (warn! "this file did not run again, since the setting stock has it compiled as constant. Use restart --replay."
                 (srcloc (source-file path) 1 0 #f #f)))]
       [(in-session?)
        (define module (compile-after-refresh path (λ () (compile-text path text))))
        (set-text! path text)
        (forget-definitions! path)
        (install! path module (λ (name _outline) (not (configuration? name))) #:loading? #t)
        (warn-of-old-imports path)]
       [else (declare-code! (compiled-code (compile-text path text)))]))))

(define (configuration? name)
  (and (pair? name) (eq? (last name) 'configure-runtime)))

(define (compile-after-refresh path compile)
  (unless (compiling?) (refresh-all! #:except path))
  (define served (make-hash))
  (define module (parameterize ([compiling? #t] [on-serving-macros (λ (name) (hash-set! served (root-of name) #t))]) (compile)))
  ;; Functions that were sent are not in the declaration either, which matters once macros call them.
  (define behind (filter (λ (other) (and (hash-ref patched other #f) (not (equal? other path)))) (hash-keys served)))
  (for ([other (in-list behind)]) (outdate! other) (refresh! other))
  (if (null? behind) module (parameterize ([compiling? #t]) (compile))))

;; Declares a file from its live source, or failing that from the text that `fallback` gives. Only what `runs?` runs.
(define (redeclare! path #:runs? [runs? (λ (_name _outline) #f)] #:fallback [fallback #f])
  (when (fixed? path) (refuse-fixed path))
  (at-top-level
   (call-for-file
    path
    (λ ()
      (define (compile) (compile-source path (live-source path) 'keeping))
      (define (compile-instead raised)
        (define text (and fallback (with-handlers ([exn:fail? not]) (fallback))))
        (unless (and text (or (edited? path) (not (equal? text (loaded-text path))))) (raise raised))
        (with-handlers ([exn:fail? (λ (_) (raise raised))])
          (call-editing path (λ () (set-text! path text) (compile)))))
      (unstamp! path)
      (define module (compile-after-refresh path (λ () (with-handlers ([exn:fail? compile-instead]) (compile)))))
      (install! path module runs? #:loading? #f)))))

;;; Declarations that are behind their running modules

(define outdated (make-hash))

(define patched (make-hash)) ; only in what runs, and not in what macros see

(define (note-patched! path)
  (hash-remove! failures path)
  (hash-set! patched path #t))

(define (outdate! path)
  (set! epoch (add1 epoch))
  (unstamp! path)
  (hash-remove! failures path)
  (unless (fixed? path) (hash-set! outdated path #t)))

(define (outdated? path)
  (hash-ref outdated path #f))

;; The daemon renews the users of a macro that have run. Those in a submodule that has yet to run are the agent's.
(define (outdate-users! outlines #:except [except #f])
  (define keys
    (for*/hash ([outline (in-list outlines)] [one (in-list (outline-defines outline))] #:when (memq (defined-kind one) '(macro structure)))
      (values (defined-key one) #t)))
  (unless (hash-empty? keys) (set! epoch (add1 epoch)))
  (for* ([(path summaries) (in-hash (if (hash-empty? keys) #hash() files))]
         #:unless (equal? path except)
         [summary (in-list summaries)]
         #:when (waiting? (summary-name summary))
         [outline (in-vector (summary-outlines summary))]
         #:when (ormap (λ (key) (hash-ref keys key #f)) (outline-uses outline)))
    (outdate! path)))

;; By path: why its declaration could not be brought up to date. That is not tried again until something has changed.
(define failures (make-hash))

(define (try-refresh! path)
  (when (and (outdated? path) (not (hash-ref failures path #f)))
    (hash-remove! outdated path)
    (with-handlers ([exn:fail? (λ (raised) (hash-set! outdated path #t) (hash-set! failures path (exn-message raised)))])
      (parameterize ([compiling? #t]) (redeclare! path #:fallback (λ () (source-text path)))))))

(define (warn-of-failure path)
  (when (and (outdated? path) (hash-ref failures path #f))
    (warn! (format "other modules still see the old macros and exports of this file, since it does not compile: ~a"
                   (hash-ref failures path))
           (srcloc (source-file path) 1 0 #f #f)
           #:if (λ () (outdated? path)))))

(define (refresh! path)
  (try-refresh! path)
  (warn-of-failure path))

;; Calls `visit` with some files and all that they import, each after its imports.
(define (for-each-needed paths visit)
  (define seen (make-hash))
  (let next ([paths paths])
    (for ([path (in-list paths)] #:unless (hash-ref seen path #f))
      (hash-set! seen path #t)
      (next (for*/list ([summary (in-list (hash-ref files path '()))] [import (in-list (imports-of summary))]) (root-of (car import))))
      (visit path))))

;; What a file is about to import is not known until it has been compiled, so all are brought up to date.
(define (refresh-all! #:except [except #f])
  (for-each-needed (hash-keys outdated) (λ (path) (unless (equal? path except) (try-refresh! path)))))

(define (warn-of-old-imports path)
  (unless (hash-empty? failures) (for-each-needed (list path) warn-of-failure)))
