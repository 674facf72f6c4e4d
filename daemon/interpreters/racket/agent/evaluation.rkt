#lang racket/base
;; The operations that evaluate, and the reply to each. An operation takes a message and returns fields for the reply.

(require racket/list
         racket/string
         "changes.rkt"
         "channel.rkt"
         "children.rkt"
         "debugger.rkt"
         "declarations.rkt"
         "declaring.rkt"
         "errors.rkt"
         "languages.rkt"
         "loader.rkt"
         "modules.rkt"
         "names.rkt"
         "outline.rkt"
         "overflow.rkt"
         "pieces.rkt"
         "ports.rkt"
         "project.rkt"
         "reading.rkt"
         "regions.rkt"
         "reporting.rkt"
         "request.rkt"
         "roots.rkt")

(provide perform call-guarded evaluate-code load-source read-source enter-module)

;;; Regions that a module runs as it is instantiated

(define (run-declaration name declare forms message #:end [end #f])
  (define on-values (and (field message 'each) (λ (results) (tell-values (printed results)))))
  ;; A submodule holds the tests or the program, and a file that did not finish may never do so.
  (define spare? (and (field message 'replay) (or (pair? name) (field message 'unfinished))))
  (note! 'module name)
  (hasheq 'values (printed (run-module name declare forms #:end end #:on-values on-values #:spare? spare?))))

(define (run-file path text message)
  (run-declaration path (λ () (declare-file! path text)) (module-body (read-module text path)) message))

;; The line and column of a region's last character.
(define (end-of message)
  (define lines (string-split (field message 'code) "\n" #:trim? #f))
  (list (+ (number-field message 'line) (length lines) -1)
        (+ (string-length (last lines)) (if (null? (cdr lines)) (number-field message 'column) 1) -2)))

;; A region that starts with the #lang line, and ends before the file does.
(define (run-beginning path message)
  (define code (field message 'code))
  (define line (number-field message 'line))
  (define forms (module-body (read-module code path line (sub1 (number-field message 'column)))))
  (define (declare)
    ;; The rest of the file may be half written.
    (with-handlers ([(λ (raised) (or (exn:fail:read? raised) (exn:fail:syntax? raised)))
                     (λ (_) (declare-file! path (string-append (make-string (sub1 line) #\newline) code)))])
      (declare-file! path (field message 'text))))
  (cond
    [(running-namespace path) => (λ (namespace) (start-in! namespace) (run-forms (list-reader forms) message))]
    [else (begin0 (run-declaration path declare forms message #:end (end-of message))
                  (note-declared-outlines! path forms))]))

;; A region that is one submodule form. A `module+` may be one of several, so it adds to a submodule that has run.
(define (run-submodule name message)
  (start-in! (demand-namespace (parent-of name) (field message 'text)))
  (define form ((reader-for message name)))
  (define-values (_name forms _rebuild) (container-of form))
  (unless forms (raise-syntax-error #f "bad syntax" form))
  (define (declare)
    (if (declared-file? (car name)) (declare-submodule! name (field message 'text)) (declare! name #f)))
  (cond
    [(and (eq? (head-of form) 'module+) (running-namespace name))
     => (λ (namespace) (start-in! namespace) (run-forms (list-reader forms) message))]
    [else (begin0 (run-declaration name declare forms message)
                  (note-declared-outlines! name forms))]))

;; The forms of a region, if its module has yet to run and will run just those, and give their values; or else #f.
(define (forms-of-first-run name message)
  (and (field message 'file) (not (field message 'replay))
       (own-module? name) (not (running-namespace name)) (not (unfinished? name)) (not (and (pair? name) (memq 'main name)))
       (let ()
         (call-loading name (λ () (declare! name (field message 'text))))
         (define forms (with-handlers ([exn:fail:read? not]) (all-forms (reader-for message name))))
         (define (declared? form)
           (define outline (declared-outline name form))
           (and outline
                (eqv? (outline-line outline) (syntax-line form))
                (or (outline-prints? outline) (pair? (outline-defines outline)))))
         (and (pair? forms) (andmap declared? forms) forms))))

(define (all-forms next-form)
  (for/list ([form (in-producer next-form eof-object?)]) form))

;;; Operations

(define (evaluate-code message)
  (define header (and (field message 'path) (field message 'header)))
  (define named (if (field message 'module) (place-name message) (noted 'module)))
  (define name (or named (and (field message 'file) (includer-of (text->path (field message 'file))))))
  (define sync? (and (field message 'sync) (declared-file? (root-of name))))
  (when sync? (forget-failure! (root-of name)))
  (cond
    [(number-field message 'frame)
     => (λ (frame)
          (start-in! (frame-namespace frame))
          (run-forms (in-frame frame (reader-for message (noted 'module))) message))]
    [(and sync? (or header (not (running-namespace name))))
     (note! 'module name)
     (sync-unrun! name (if header '() (all-forms (reader-for message name))))
     (hasheq)]
    [(and header (pair? name)) (run-submodule name message)]
    [(equal? header "part") (run-beginning name message)]
    [header (run-file name (field message 'text) message)]
    [(forms-of-first-run name message)
     => (λ (forms)
          (begin0 (run-declaration name void forms message #:end (end-of message))
                  (note-declared-outlines! name forms)))]
    [else
     (start-in! (if (field message 'module) (demand-namespace name (field message 'text)) (current-namespace)))
     (run-forms (reader-for message name) message)]))

(define (load-source message)
  (define file (text->path (field message 'file)))
  (define text (source-text file))
  (note! 'lasting #t)
  (cond
    [(field message 'path) (run-file (known-path file) text message)]
    [else
     (define next-form (form-reader text file))
     (define (stop-at! place)
       (note! 'loaded-file file)
       (note! 'until (and place (srcloc-line place) (position-fields place))))
     (define (stop-reading raised)
       (for ([place (in-list (exn:fail:read-srclocs raised))]) (stop-at! place))
       (raise raised))
     (define (noting-next-form)
       (define form (with-handlers ([exn:fail:read? stop-reading]) (next-form)))
       (stop-at! (and (syntax? form) (place-of form)))
       form)
     (start-in! (demand-namespace (includer-of file)))
     (parameterize ([current-load-relative-directory (folder-of file)])
       (run-forms noting-next-form message))]))

(define (read-source message)
  (define file (text->path (field message 'file)))
  (note! 'source file)
  (parameterize ([current-load-relative-directory (folder-of file)] [current-namespace top-level])
    ((if (field message 'path) read-module read-forms) (field message 'code) file))
  (hasheq))

(define (enter-module message)
  (start-in! (demand-namespace (place-name message) (field message 'text)))
  (set-session-namespace! (current-namespace))
  (hasheq))

;;; Requests

;; Calls `thunk` so that it can be interrupted. `fail` gets what it raised, and the marks of that place.
(define (call-guarded thunk fail)
  ((let/ec leave
     (define (escape raised)
       (define marks (current-continuation-marks))
       (when (or (exn:break:hang-up? raised) (exn:break:terminate? raised)) (exit 1))
       (leave (λ () (fail (or (overflow-of raised) raised) marks))))
     (define result (call-with-exception-handler escape (λ () (call-interruptibly thunk))))
     (λ () result))))

(define (failed raised marks message)
  (define failure (and (not (exn:break? raised)) (failure-fields raised marks)))
  (cond
    [(not failure) (stop-children!) (hasheq 'status 'interrupted)]
    [(and (field message 'debug) (not (refusal? raised)))
     (hasheq 'status 'debugging 'error (open-level! failure (failure-frames raised marks)))]
    [else (hasheq 'status 'error 'error failure)]))

(define (perform request operation)
  (define message (request-message request))
  (adopt-request! request)
  (note! 'evaluating #t)
  (follow-project! (number-field message 'project))
  (tell-follower! 'request)
  (define outcome
    (call-with-children
     (λ ()
       (parameterize ([current-namespace (session-namespace)]
                      [current-output-port (request-output-port request 'stdout)]
                      [current-error-port (request-output-port request 'stderr)]
                      [current-input-port (request-input-port request)])
         (note! 'module (namespace-name (current-namespace)))
         (call-as-program
          (λ () (call-guarded (λ () (hash-set (operation message) 'status 'ok))
                              (λ (raised marks) (failed raised marks message)))))))))
  (drain-children!)
  (tell-follower! 'changed)
  (report-loads!)
  (report-forms! #:file (noted 'loaded-file) #:until (noted 'until))
  (define reply
    (hash-set* outcome
               'id (request-id request)
               'values (hash-ref outcome 'values '())
               'pictures (and (hash-ref outcome 'values #f) (noted 'pictures))
               'forms (noted 'forms 0)
               'module (module-text (noted 'module))
               'warnings (warning-list)
               'rebound (let ([changes (rebound-list)]) (and (pair? changes) changes))
               'truncated (noted 'truncated)
               'lasting (noted 'lasting)))
  (close-request!)
  (send! 'reply reply))
