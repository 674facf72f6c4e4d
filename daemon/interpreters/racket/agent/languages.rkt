#lang racket/base
;; How a module's language reads and prints. `racket FILE` lets the language set that for the whole process; here it
;; lasts for a request, which also does without what the REPL has set for itself.

(require "channel.rkt"
         "names.rkt"
         "reading.rkt"
         "request.rkt"
         "roots.rkt"
         "sources.rkt")

(provide note-repl-handlers! call-as-program run-configuration configure-for! reader-for)

;;; Settings that last for a request. They are assigned, and not bound, so that what the code itself sets stays.

(define (set-for-request! parameter value)
  (note! 'settings (cons (list parameter (parameter) value) (noted 'settings '())))
  (parameter value))

(define plain-error-display (error-display-handler))

(define (plain-print value)
  (unless (void? value) (println value)))

(define repl-handlers '())

;; To be called before the init file, whose handlers are the user's.
(define (note-repl-handlers!)
  (set! repl-handlers (list (list error-display-handler (error-display-handler) plain-error-display)
                            (list current-print (current-print) plain-print))))

(define (call-as-program thunk)
  (for ([handler (in-list repl-handlers)] #:when (eq? ((car handler)) (cadr handler)))
    (set-for-request! (car handler) (caddr handler)))
  (begin0 (thunk)
          (for ([setting (in-list (noted 'settings '()))] #:when (eq? ((car setting)) (caddr setting)))
            ((car setting) (cadr setting)))))

;;; Languages

(define handlers (list current-print global-port-print-handler error-value->string-handler current-read-interaction))

(define switches
  (list print-as-expression print-graph print-pair-curly-braces print-mpair-curly-braces print-boolean-long-form
        print-reader-abbreviations print-vector-length print-struct print-box print-hash-table))

(define (run-configuration path)
  (define language (module->language-info path #f))
  (define (call request) ((dynamic-require (vector-ref request 0) (vector-ref request 1)) (vector-ref request 2)))
  (when (module-declared? `(submod ,path configure-runtime) #t) (dynamic-require `(submod ,path configure-runtime) #f))
  (when language (for-each call ((call language) 'configure-runtime '()))))

;; A handler may need parameters that only its language knows, so it runs with all that the language has set.
(define ((within cells handler) . arguments)
  (define own (current-preserved-thread-cell-values))
  (dynamic-wind (λ () (current-preserved-thread-cell-values cells))
                (λ () (apply handler arguments))
                (λ () (current-preserved-thread-cell-values own))))

;; Parameters, each paired with the value that the language gives it. A thread keeps them from the session.
(define (settings-of path)
  (define found '())
  (define (configure)
    (define before (for/hasheq ([parameter (in-list (append handlers switches))]) (values parameter (parameter))))
    (with-handlers ([exn:fail? void]) (run-configuration path))
    (define cells (current-preserved-thread-cell-values))
    (set! found (for/list ([(parameter old) (in-hash before)] #:unless (eq? (parameter) old))
                  (cons parameter (if (memq parameter handlers) (within cells (parameter)) (parameter))))))
  (thread-wait (at-top-level (thread configure)))
  found)

(define languages (make-hash))

(define (language-of name)
  (define path (root-of name))
  (cond
    [(not (path? path)) '()]
    [(hash-ref languages path #f)]
    [(at-top-level (module-declared? path #f)) (hash-ref! languages path (λ () (settings-of path)))]
    [else '()]))

(define (configure-for! name)
  (for ([setting (in-list (language-of name))] #:unless (eq? (car setting) current-read-interaction))
    (set-for-request! (car setting) (cdr setting))))

;; Returns a procedure that gives the next form of a message's code, or eof. A region is read as its file is, and other
;; code as the module's language would have its REPL read. That language is not asked unless it has been.
(define (reader-for message [name (namespace-name (current-namespace))])
  (define file (and (field message 'file) (text->path (field message 'file))))
  (define path (and (path? (root-of name)) (root-of name)))
  (define interaction (and path (not file) (assq current-read-interaction (hash-ref languages path '()))))
  (define file-text (and file path (not (includes? path file)) (loaded-text path)))
  (note! 'source (or file (gensym 'code)))
  (form-reader (field message 'code) (noted 'source 'code)
               #:line (or (number-field message 'line) 1)
               #:column (sub1 (or (number-field message 'column) 1))
               #:header (and file-text (language-header file-text path))
               #:read (and interaction (cdr interaction))))

(define (includes? path file)
  (not (or (equal? path file) (equal? (real-path (source-file path)) (real-path file)))))
